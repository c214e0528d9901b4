// The view itself: takes frames from the server, and draws when something has changed.

const WAVE_PERIOD_MS = 2200
// Where the processor stands in for a graphics card, the wave leaves it time for everything else.
const EMULATED_FRAME_MS = 140
const TURN_MS = 400
const POSE_REPORT_MS = 300
const NO_WEBGL = "This browser has no WebGL, so 3D views cannot be drawn. The plots and numbers still work."

const isCalm = () => matchMedia("(prefers-reduced-motion: reduce)").matches

class SceneView {
  constructor(model) {
    Object.assign(this, {model, layers: new Map(), clock: {phase: 0}, serial: 0, acknowledged: 0, frames: 0, turn: 0, scales: []})
    const root = this.root = element("div", model.framed ? "scene framed" : "scene")
    root.setAttribute("role", "group")
    this.surface = element("div", "surface", root)
    this.surface.tabIndex = 0
    this.surface.setAttribute("role", "application")
    const heading = element("div", "heading", root)
    this.title = element("div", "title", heading)
    this.explain = explainer(heading)
    this.caption = element("div", "caption", heading)
    this.camera = new Camera(model.camera_group, () => this.moved())
    steerCamera(this.surface, this.camera, (pixel) => this.pick(pixel), (pixel) => this.sculpt(pixel))
    this.overlay = new Overlay(root, model)
    this.handles = new Handles(root, model, this.camera, () => this.redraw(false))
    this.message = element("div", "message", root)
    this.message.setAttribute("role", "status")
    this.makeTools()
    this.resizing = new ResizeObserver(() => this.redraw())
    this.resizing.observe(root)
  }

  makeTools() {
    const {root, camera, model} = this
    // First in the order of Tab, since it is what a lecturer reaches for.
    this.play = button(root, "Play the wave", "play", () => { model.playing = !model.playing })
    this.play.classList.add("play")
    root.prepend(this.play)
    const tools = element("div", "tools", root)
    for (const axis of "xyz") button(tools, `Look along ${axis}`, axis, () => camera.lookAlong(axis))
    button(tools, "Reset the view", "reset", () => camera.reset())
    button(tools, "Save as PNG", "camera", () => {
      if (!this.stage) return
      exportPicture(root, model.title, this.scales, (ratio) => {
        this.stage.draw(this.drawn, camera, ratio)
        return this.stage.canvas
      })
      this.redraw()
    })
    button(tools, "Full screen", "fullscreen", () =>
      document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen?.())
  }

  moved() {
    this.redraw()
    clearTimeout(this.poseReport)
    this.poseReport = setTimeout(() => { this.model.pose = this.camera.stated }, POSE_REPORT_MS)
  }

  // The layers on screen: the clay stands in for the one that is being sculpted.
  get drawn() {
    return [...this.layers].map(([name, layer]) => this.stroke && name === this.model.brush?.layer ? this.stroke.clay : layer)
  }

  sculpt(pixel) {
    const layer = this.layers.get(this.model.brush?.layer)
    const hit = layer?.intersect(this.camera.eye, this.camera.ray(pixel))
    if (!hit) return null
    const stroke = this.stroke = new Stroke(this, layer, hit.index)
    return (shift, final) => {
      stroke.move(shift, final)
      // A stroke that the server refuses brings no new surface.
      if (final) setTimeout(() => this.stroke === stroke && this.dropClay(), 1500)
    }
  }

  dropClay() {
    this.stroke = null
    this.redraw()
  }

  receive() {
    const {serial, base, layers} = this.model.frame ?? {}
    if (!serial || serial === this.serial) return
    if (base !== 0 && base !== this.serial) return this.model.send_msg({type: "resend"})
    // Bokeh hands over an object or a Map, depending on the keys.
    const changes = layers instanceof Map ? layers : new Map(Object.entries(layers))
    if (base === 0) this.layers.clear()
    for (const [name, change] of changes) {
      if (!change) {
        this.layers.delete(name)
        continue
      }
      if (!this.layers.has(name)) this.layers.set(name, new DrawnLayer(this.clock))
      this.layers.get(name).update(change)
      if (this.stroke?.released && name === this.model.brush?.layer && change.points) this.dropClay()
    }
    this.serial = serial
    const scales = [...this.layers.values()].map((layer) => layer.style.scale).filter(Boolean)
    this.scales = [...new Map(scales.map((scale) => [scale.label, scale])).values()]
    this.hasWave = scales.some((scale) => scale.mode === "wave")
    if (!this.layers.size) this.ownExtent = null
    this.redraw()
  }

  // The ball around the first layers, for pages that do not say what to frame.
  firstExtent() {
    const shown = [...this.layers.values()].filter((layer) => layer.points.length)
    if (this.ownExtent || !shown.length) return this.ownExtent ?? [0, 0, 0, 1]
    const bounds = shown.map((layer) => layer.polyData.getBounds())
    const [low, high] = [Math.min, Math.max].map((end, side) => [0, 2, 4].map((k) => end(...bounds.map((b) => b[k + side]))))
    this.ownExtent = [...times(add(low, high), 0.5), 0.42 * Math.hypot(...add(high, low, -1)) || 1]
    return this.ownExtent
  }

  redraw(picture = true) {
    this.pictureStale ||= picture
    this.request ??= requestAnimationFrame((time) => {
      this.request = null
      this.draw(time)
    })
  }

  draw(time) {
    const {model, root, camera} = this
    const {clientWidth: width, clientHeight: height} = root
    this.showState()
    if (width > 0 && height > 0) {
      const extent = model.extent.length ? model.extent : this.firstExtent()
      // What is being dragged must not slip away from under the pointer.
      const dragging = this.handles.dragging === "grips" || (this.stroke && !this.stroke.released)
      if (!dragging) [camera.centre, camera.radius] = [extent.slice(0, 3), extent[3]]
      camera.update(width, height)
      const playing = model.playing && this.hasWave && !this.withoutWebGL
      if (playing) this.clock.phase += 2 * Math.PI * Math.min(time - (this.lastTime ?? time), 400) / WAVE_PERIOD_MS
      this.lastTime = playing ? time : null
      this.takeTurns()
      if (this.pictureStale && (this.layers.size || this.stage)) this.drawPicture()
      this.overlay.draw(camera)
      this.handles.draw()
      clearTimeout(this.nextFrame)
      if (playing) this.nextFrame = setTimeout(() => this.redraw(), this.stage?.emulated ? EMULATED_FRAME_MS : 0)
    }
    if (this.acknowledged !== this.serial) {
      this.acknowledged = this.serial
      Object.assign(root.dataset, {frame: ++this.frames, layers: [...this.layers.keys()].join(" ")})
      model.send_msg({type: "drawn", serial: this.serial})
    }
  }

  // For a visitor who prefers reduced motion, the first of such layers stays.
  takeTurns() {
    const taking = [...this.layers.values()].filter(({style}) => Number.isInteger(style.turn))
    taking.forEach(({actor, style}) => actor.setVisibility(style.turn === this.turn % taking.length))
    if (!taking.length || isCalm()) return
    this.nextTurn ??= setTimeout(() => {
      this.nextTurn = null
      this.turn++
      this.redraw()
    }, TURN_MS)
  }

  drawPicture() {
    if (!this.stage && !this.withoutWebGL) {
      this.stage = Stage.within(this.surface)
      this.withoutWebGL = !this.stage
      this.showState()
      if (this.model.autoplay && this.stage && !isCalm()) this.model.playing = true
    }
    this.pictureStale = false
    this.stage?.draw(this.drawn, this.camera, devicePixelRatio)
    this.firstPicture ??= performance.mark("farshape-picture")
  }

  showState() {
    const {model, root} = this
    const message = this.withoutWebGL ? NO_WEBGL : model.message
    const state = JSON.stringify([model.title, model.caption, message, model.dimmed, model.playing, model.locked, this.serial])
    this.explain(model.explanation)
    root.classList.toggle("sculpting", Boolean(model.brush))
    if (state === this.stateShown) return
    this.stateShown = state
    root.setAttribute("aria-label", model.title)
    this.surface.setAttribute("aria-label", `${model.title}, 3D view. Arrow keys turn it; plus and minus zoom.`)
    this.title.textContent = model.title
    this.caption.textContent = model.caption
    this.message.textContent = message
    root.dataset.dimmed = model.dimmed
    root.classList.toggle("without-webgl", Boolean(this.withoutWebGL))
    this.overlay.showScales(this.scales)
    this.play.hidden = !this.hasWave
    restate(this.play, ...model.playing ? ["Pause the wave", "pause"] : ["Play the wave", "play"])
  }

  pick(pixel) {
    const {eye} = this.camera
    const ray = this.camera.ray(pixel)
    const [hit] = [...this.layers]
      .map(([name, layer]) => ({name, ...(layer.style.pickable && layer.intersect(eye, ray))}))
      .filter(({distance}) => distance)
      .sort((a, b) => a.distance - b.distance)
    if (hit) this.model.send_msg({type: "pick", layer: hit.name, index: hit.index, point: add(eye, ray, hit.distance)})
    else this.model.note = null
  }

  free() {
    cancelAnimationFrame(this.request)
    clearTimeout(this.nextFrame)
    clearTimeout(this.nextTurn)
    clearTimeout(this.poseReport)
    this.resizing.disconnect()
    this.camera.leave()
    this.stage?.free()
  }
}

export function render({model, view}) {
  // Panel renders a component again when its parent layout changes; the picture and camera stay.
  const scene = view.farshapeScene ??= new SceneView(model)
  model.on("frame", () => scene.receive())
  model.on(["extent", "playing"], () => scene.redraw())
  model.on(["title", "caption", "message", "dimmed", "labels", "note", "explanation", "ruler", "locked", "brush"], () => scene.redraw(false))
  model.on(["plane", "direction", "grips"], () => {
    scene.handles.answered()
    scene.redraw()
  })
  const goHome = () => model.home_azimuth === null || scene.camera.setHome(model.home_azimuth, model.home_elevation)
  model.on(["home_azimuth", "home_elevation"], goHome)
  goHome()
  model.on("pose", () => { scene.camera.stated = model.pose })
  if (model.pose) scene.camera.stated = model.pose
  model.on("remove", () => scene.free())
  scene.receive()
  return scene.root
}
