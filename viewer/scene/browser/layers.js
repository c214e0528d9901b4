// Layers as vtk.js actors. Colours are mapped in the fragment shader, so that a phase has no seam
// and playing a wave changes one uniform instead of every vertex.

const COLOUR_OF = {
  value: "fieldValue.x",
  wave: "zeroLevel + dot(fieldValue, clock)",
  phase: "0.5 + atan(fieldValue.y, fieldValue.x + 1e-20) / 6.2831853",
}

const STUDIO_LIGHT = `
  vec3 toEye = normalize(-vertexVC.xyz);
  vec3 facing = normalize(dot(normalVCVSOutput, toEye) < 0.0 ? -normalVCVSOutput : normalVCVSOutput);
  vec3 key = normalize(vec3(-0.42, 0.58, 0.7));
  float rim = pow(1.0 - clamp(dot(facing, toEye), 0.0, 1.0), 2.5);
  float gloss = pow(max(dot(facing, normalize(key + toEye)), 0.0), 48.0);
  float light = 0.5 + 0.44 * max(dot(facing, key), 0.0) + 0.18 * max(dot(facing, vec3(0.7, -0.25, 0.67)), 0.0);
  paint = mix(paint * paint, paint, min(light, 1.0)) * (0.25 + 0.77 * light);
  paint += 0.2 * gloss + 0.1 * rim;
  if (opacity < 1.0) opacity = min(1.0, opacity * (0.55 + 2.2 * rim) + 0.3 * gloss);`

// The top of the scale gets no line: at a broad maximum it would be a smear.
const CONTOURS = `
  float band = min(6.0 * fieldValue.x, 5.5);
  paint *= mix(0.68, 1.0, smoothstep(0.3, 1.3, abs(fract(band + 0.5) - 0.5) / (fwidth(band) + 1e-6)));`

// Squeezed against the near plane, a layer hides all others but still hides its own far side.
const IN_FRONT = "gl_Position.z = 0.02 * (gl_Position.z + gl_Position.w) - gl_Position.w;"

function shaderReplacements(mode, lit, {contours, in_front: inFront}) {
  const replace = (shaderType, tag, code, keep = true) => ({
    shaderType, originalValue: `//VTK::${tag}`, replaceFirst: true, replaceAll: false,
    replacementValue: keep ? `//VTK::${tag}\n${code}` : code,
  })
  const paint = mode ? `
    float level = 32.0 * clamp(${COLOUR_OF[mode]}, 0.0, 0.99999);
    vec3 paint = mix(palette[int(level)], palette[int(level) + 1], fract(level));` : "vec3 paint = diffuseColor;"
  const shading = `${paint}${contours && mode === "value" ? CONTOURS : ""}${lit ? STUDIO_LIGHT : ""}\ngl_FragData[0] = vec4(paint, opacity);`
  const plain = [replace("Fragment", "Light::Impl", shading, false), replace("Vertex", "PositionVC::Impl", inFront ? IN_FRONT : "")]
  return !mode ? plain : [
    ...plain,
    replace("Vertex", "Color::Dec", "attribute vec2 valuesMC; varying vec2 fieldValue;"),
    replace("Vertex", "Color::Impl", "fieldValue = valuesMC;"),
    replace("Fragment", "Color::Dec",
      "varying vec2 fieldValue; uniform vec3 palette[33]; uniform vec2 clock; uniform float zeroLevel;"),
  ]
}

const rgb = (hex) => [1, 3, 5].map((start) => parseInt(hex.slice(start, start + 2), 16) / 255)

class DrawnLayer {
  constructor(clock) {
    const {vtkActor, vtkMapper} = vtk.Rendering.Core
    this.polyData = vtk.Common.DataModel.vtkPolyData.newInstance()
    this.mapper = vtkMapper.newInstance({scalarVisibility: false})
    this.mapper.setInputData(this.polyData)
    this.actor = vtkActor.newInstance()
    this.actor.setMapper(this.mapper)
    this.mapper.getViewSpecificProperties().ShadersCallbacks = [{
      callback: (_, buffers) => {
        const {scale} = this.style
        if (!scale) return
        const program = buffers.getProgram()
        program.setUniform3fv("palette", this.palette)
        if (scale.mode !== "wave") return
        program.setUniform2f("clock", Math.cos(clock.phase), Math.sin(clock.phase))
        program.setUniformf("zeroLevel", scale.low / (scale.low - scale.high))
      },
    }]
  }

  update(change) {
    const types = {points: Float32Array, normals: Float32Array, values: Float32Array, triangles: Uint32Array, lines: Uint32Array}
    for (const [name, Type] of Object.entries(types)) {
      // Bokeh's typed arrays break subarray(), which vtk.js relies on.
      const array = change[name]
      if (array !== undefined) this[name] = array && new Type(array.buffer, array.byteOffset, array.length)
    }
    this.style = change.style
    this.updateGeometry(change)
    this.updateAppearance()
  }

  updateGeometry(change) {
    const {polyData} = this
    const dataArray = (name, values, numberOfComponents) =>
      vtk.Common.Core.vtkDataArray.newInstance({name, values, numberOfComponents})
    polyData.getPoints().setData(this.points, 3)
    if ("triangles" in change) {
      const cells = new Uint32Array((this.triangles?.length ?? 0) / 3 * 4).fill(3)
      this.triangles?.forEach((corner, k) => { cells[k + Math.floor(k / 3) + 1] = corner })
      polyData.getPolys().setData(cells)
    }
    if ("lines" in change) polyData.getLines().setData(this.lines ?? new Uint32Array())
    const pointData = polyData.getPointData()
    pointData.initialize()
    if (this.normals) pointData.setNormals(dataArray("normals", this.normals, 3))
    if (this.values?.length) pointData.addArray(dataArray("values", this.values, 3 * this.values.length / this.points.length))
    polyData.modified()
  }

  updateAppearance() {
    const {color, opacity, lit, line_width: lineWidth, scale, placement} = this.style
    const rows = placement ?? [[1, 0, 0], [0, 1, 0], [0, 0, 1], [0, 0, 0]]
    this.actor.setUserMatrix(rows.flatMap((row, k) => [...row, k === 3 ? 1 : 0]))
    const shaded = lit && Boolean(this.triangles)
    this.actor.setVisibility(this.points.length > 0)
    this.actor.getProperty().set({opacity, lineWidth: lineWidth * devicePixelRatio, lighting: shaded})
    this.actor.getProperty().setColor(...rgb(color))
    this.palette = scale && new Float32Array(scale.palette.split(" ").flatMap(rgb))
    this.mapper.setCustomShaderAttributes(scale ? ["values"] : [])
    this.mapper.getViewSpecificProperties().OpenGL = {ShaderReplacements: shaderReplacements(scale?.mode, shaded, this.style)}
    this.mapper.modified()
  }

  // The nearest triangle on a ray (Möller–Trumbore): the distance to it, and its nearest corner.
  intersect(eye, ray) {
    const {points, triangles} = this
    const corner = (k) => [points[3 * triangles[k]], points[3 * triangles[k] + 1], points[3 * triangles[k] + 2]]
    let best = null
    for (let k = 0; k < (triangles?.length ?? 0); k += 3) {
      const first = corner(k)
      const [along, across, offset] = [corner(k + 1), corner(k + 2), eye].map((point) => add(point, first, -1))
      const [p, q] = [cross(ray, across), cross(offset, along)]
      const [u, v, distance] = times([dot(offset, p), dot(ray, q), dot(across, q)], 1 / dot(along, p))
      if (u >= 0 && v >= 0 && u + v <= 1 && distance > 0 && distance < (best?.distance ?? Infinity)) {
        const weights = [1 - u - v, u, v]
        best = {distance, index: triangles[k + weights.indexOf(Math.max(...weights))]}
      }
    }
    return best
  }
}

class Stage {
  // Null if the browser has no WebGL.
  static within(container) {
    const view = vtk.Rendering.OpenGL.vtkRenderWindow.newInstance()
    const context = view.getCanvas().getContext("webgl2", {alpha: true, powerPreference: "high-performance"})
    return context && new Stage(container, view, context)
  }

  constructor(container, view, context) {
    Object.assign(this, {view, context, canvas: view.getCanvas()})
    this.renderer = vtk.Rendering.Core.vtkRenderer.newInstance()
    this.renderer.setBackground(0, 0, 0, 0)
    this.window = vtk.Rendering.Core.vtkRenderWindow.newInstance()
    this.window.addRenderer(this.renderer)
    this.window.addView(this.view)
    this.view.setContainer(container)
    const details = context.getExtension("WEBGL_debug_renderer_info")
    this.emulated = /swiftshader|llvmpipe|software|basic render/i.test(details ? context.getParameter(details.UNMASKED_RENDERER_WEBGL) : "")
  }

  draw(layers, camera, pixelRatio) {
    const actors = layers.map((layer) => layer.actor)
    const drawn = this.renderer.getActors()
    drawn.filter((actor) => !actors.includes(actor)).forEach((actor) => this.renderer.removeActor(actor))
    actors.filter((actor) => !drawn.includes(actor)).forEach((actor) => this.renderer.addActor(actor))
    this.view.setSize(Math.round(camera.width * pixelRatio), Math.round(camera.height * pixelRatio))
    camera.copyTo(this.renderer.getActiveCamera())
    this.window.render()
  }

  free() {
    this.view.delete()
    this.context.getExtension("WEBGL_lose_context")?.loseContext()
  }
}
