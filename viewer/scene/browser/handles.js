// Handles for the incident direction and the cutting plane. They are buttons, so that they take
// touch and the arrow keys as well as the mouse.

const DRAG_REPORT_MS = 60

// Where a pixel's ray meets a ball, as a unit vector: on its far side or its near side, or on its rim.
function onBall(camera, pixel, centre, radius, far) {
  const ray = camera.ray(pixel)
  const toCentre = add(centre, camera.eye, -1)
  const miss = add(times(ray, dot(toCentre, ray)), toCentre, -1)
  const depth = Math.sqrt(Math.max(0, radius ** 2 - dot(miss, miss)))
  return unit(add(miss, ray, far ? depth : -depth))
}

function planeAxes(normal) {
  const across = unit(cross(Math.abs(normal[2]) < 0.999 ? [0, 0, 1] : [0, 1, 0], normal))
  return [across, cross(normal, across)]
}

const planeCorner = ({origin, normal, size}, a, b) => {
  const [across, up] = planeAxes(normal)
  return add(add(origin, across, a * size), up, b * size)
}

// For each handle: the model's property that it edits, where it sits, and what dragging it to a pixel does.
const HANDLES = [
  {
    name: "Incident direction", property: "direction", className: "direction",
    position: ({vector, centre, radius}) => add(centre, vector, -radius),
    dragged: (start, camera, pixel) => {
      const far = dot(start.vector, camera.back) > 0.05
      return {vector: times(onBall(camera, pixel, start.centre, start.radius, far), -1)}
    },
  },
  {
    name: "Move the plane", property: "plane", className: "move",
    position: (plane) => planeCorner(plane, 1, 1),
    dragged: (start, camera, pixel, from) => {
      const tip = camera.project(add(planeCorner(start, 1, 1), start.normal, start.size))
      let axis = add(tip, from, -1)
      // Seen face on, the normal has no direction on screen: then up and down move the plane.
      const least = 0.2 * camera.height
      if (Math.hypot(...axis) < 0.5 * least) axis = [0, least]
      const moved = add(pixel, from, -1)
      const steps = (moved[0] * axis[0] + moved[1] * axis[1]) / Math.hypot(...axis) ** 2
      const height = dot(add(start.origin, camera.centre, -1), start.normal)
      const shift = clamp(height + steps * start.size, -camera.radius, camera.radius) - height
      return {origin: add(start.origin, start.normal, shift), normal: start.normal}
    },
  },
  {
    name: "Tilt the plane", property: "plane", className: "tilt",
    position: (plane) => planeCorner(plane, -1, 1),
    dragged: (start, camera, pixel, from) => {
      const [dx, dy] = times(add(pixel, from, -1), 1 / (0.32 * camera.height))
      // Turn as the camera would: sideways about the screen's vertical, up and down about its horizontal.
      const turn = (vector, axis, angle) => add(
        add(times(vector, Math.cos(angle)), cross(axis, vector), Math.sin(angle)),
        axis, dot(axis, vector) * (1 - Math.cos(angle)))
      return {origin: start.origin, normal: unit(turn(turn(start.normal, [0, 0, 1], dx), camera.right, dy))}
    },
  },
]

class Handles {
  constructor(root, model, camera, redraw) {
    Object.assign(this, {model, camera, redraw, held: {}})
    const guides = svgElement("svg", root, {class: "guides", "aria-hidden": true})
    this.outline = svgElement("path", guides)
    this.spoke = svgElement("path", guides, {class: "direction"})
    this.buttons = HANDLES.map((handle) => this.makeButton(root, handle))
  }

  // While it is held, and until the server answers, the browser's own value counts.
  value(property) { return this.model[property] && (this.held[property] ?? this.model[property]) }

  answered(property) { if (!this.dragging) delete this.held[property] }

  makeButton(root, handle) {
    const node = element("button", `handle ${handle.className}`, root)
    setLabel(node, handle.name)
    const {property} = handle
    let move = null, lastReport = 0, trailing
    const grab = () => {
      const start = this.value(property)
      const from = this.camera.project(handle.position(start))
      return (shift, final) => {
        const change = handle.dragged(start, this.camera, add(from, shift), from)
        this.held[property] = {...start, ...change}
        this.redraw()
        const report = () => {
          lastReport = performance.now()
          this.model.send_msg({type: property, final, ...change})
        }
        clearTimeout(trailing)
        if (final || performance.now() - lastReport > DRAG_REPORT_MS) report()
        else trailing = setTimeout(report, DRAG_REPORT_MS)
      }
    }
    let origin, shift
    node.addEventListener("pointerdown", (event) => {
      node.setPointerCapture(event.pointerId)
      ;[move, origin, shift, this.dragging] = [grab(), [event.clientX, event.clientY], null, property]
    })
    node.addEventListener("pointermove", (event) => {
      if (!move) return
      shift = add([event.clientX, event.clientY], origin, -1)
      move(shift, false)
    })
    node.addEventListener("lostpointercapture", () => {
      this.dragging = null
      if (shift) move?.(shift, true)
      move = null
    })
    node.addEventListener("keydown", (event) => {
      if (!(event.key in ARROW_KEYS)) return
      event.preventDefault()
      grab()(times(ARROW_KEYS[event.key], 12), true)
    })
    return node
  }

  draw() {
    const {camera} = this
    HANDLES.forEach((handle, k) => {
      const value = this.value(handle.property)
      this.buttons[k].hidden = !value
      if (!value) return
      // A handle stays within reach when its point leaves the view.
      const [x, y] = camera.project(handle.position(value))
      place(this.buttons[k], [clamp(x, 12, camera.width - 12), clamp(y, 12, camera.height - 12)])
    })
    const path = (points) => `M${points.map((point) => camera.project(point).join(" ")).join("L")}Z`
    const [plane, direction] = [this.dragging === "plane" && this.value("plane"), this.dragging === "direction" && this.value("direction")]
    const corners = [[1, 1], [-1, 1], [-1, -1], [1, -1]]
    this.outline.setAttribute("d", plane ? path(corners.map(([a, b]) => planeCorner(plane, a, b))) : "")
    this.spoke.setAttribute("d", direction ? path([HANDLES[0].position(direction), direction.centre]) : "")
  }
}
