// Pushing and pulling a surface. A copy of its layer follows the pointer at once, while the server catches up.

function vertexNormals(points, triangles) {
  const normals = new Float32Array(points.length)
  for (let k = 0; k < triangles.length; k += 3) {
    const [a, b, c] = [3 * triangles[k], 3 * triangles[k + 1], 3 * triangles[k + 2]]
    for (let axis = 0; axis < 3; axis++) {
      const [i, j] = [(axis + 1) % 3, (axis + 2) % 3]
      const area = (points[b + i] - points[a + i]) * (points[c + j] - points[a + j])
        - (points[b + j] - points[a + j]) * (points[c + i] - points[a + i])
      normals[a + axis] += area
      normals[b + axis] += area
      normals[c + axis] += area
    }
  }
  return normals
}

class Stroke {
  // The brush is that of `solver.shapes.sculpted`.
  constructor(view, layer, index) {
    const {centre, width, least, most, star} = view.model.brush
    Object.assign(this, {view, least, most, start: layer.points, triangles: layer.triangles, height: 0})
    const spoke = (k) => add(Array.from(this.start.subarray(3 * k, 3 * k + 3)), centre, -1)
    this.radius = Math.hypot(...spoke(index))
    this.direction = unit(spoke(index))
    this.bump = new Float32Array(this.start.length)
    for (let k = 0; 3 * k < this.start.length; k++) {
      const outward = unit(spoke(k))
      this.bump.set(times(star ? outward : times(spoke(k), 1 / this.radius), Math.exp((dot(outward, this.direction) - 1) / width ** 2)), 3 * k)
    }
    this.clay = new DrawnLayer(view.clock)
    this.clay.update({style: {...layer.style, scale: null}, points: this.start, normals: layer.normals, triangles: this.triangles})
    this.report = reporter(view.model)
  }

  move([dx, dy], final) {
    const {camera} = this.view
    const outward = [dot(this.direction, camera.right), -dot(this.direction, camera.up)]
    // Where the surface faces the eye, outward has no direction on screen: then up pulls and down pushes.
    const axis = Math.hypot(...outward) < 0.35 ? [0, -1] : unit(outward)
    const height = (dx * axis[0] + dy * axis[1]) * EYE_DISTANCE * camera.radius / camera.focalLength
    this.height = clamp(height, this.least * this.radius, this.most * this.radius)
    const points = this.start.map((value, k) => value + this.height * this.bump[k])
    this.clay.update({style: this.clay.style, points, normals: vertexNormals(points, this.triangles)})
    this.released = final
    this.view.redraw()
    this.report({type: "stroke", direction: this.direction, height: this.height, final})
  }
}
