// The view itself: takes frames from the server, and draws when something has changed.

const WAVE_PERIOD_MS = 2200
const NO_WEBGL = "This browser has no WebGL, so 3D views cannot be drawn. The plots and numbers still work."

class SceneView {
  constructor(model) {
    Object.assign(this, {model, layers: new Map(), clock: {phase: 0}, serial: 0, acknowledged: 0, frames: 0, scales: []})
    const root = this.root = element("div", model.framed ? "scene framed" : "scene")
    root.setAttribute("role", "group")
    this.surface = element("div", "surface", root)
    this.surface.tabIndex = 0
    this.surface.setAttribute("role", "application")
    const heading = element("div", "heading", root)
    ;[this.title, this.caption] = ["title", "caption"].map((name) => element("div", name, heading))
    this.camera = new Camera(model.camera_group, () => this.redraw())
    steerCamera(this.surface, this.camera, (pixel) => this.pick(pixel))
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
    const tools = element("div", "tools", root)
    for (const axis of "xyz") button(tools, `Look along ${axis}`, axis, () => camera.lookAlong(axis))
    button(tools, "Reset the view", "reset", () => camera.reset())
    button(tools, "Save as PNG", "camera", () => {
      if (!this.stage) return
      exportPicture(root, model.title, this.scales, (ratio) => {
        this.stage.draw(this.layers, camera, ratio)
        return this.stage.canvas
      })
      this.redraw()
    })
    button(tools, "Full screen", "fullscreen", () =>
      document.fullscreenElement ? document.exitFullscreen() : root.requestFullscreen?.())
    this.play = button(root, "Play the wave", "play", () => { model.playing = !model.playing })
    this.play.classList.add("play")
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
      ;[camera.centre, camera.radius] = [extent.slice(0, 3), extent[3]]
      camera.update(width, height)
      const playing = model.playing && this.hasWave && !this.withoutWebGL
      if (playing) this.clock.phase += 2 * Math.PI * Math.min(time - (this.lastTime ?? time), 300) / WAVE_PERIOD_MS
      this.lastTime = playing ? time : null
      if (this.pictureStale && (this.layers.size || this.stage)) this.drawPicture()
      this.overlay.draw(camera)
      this.handles.draw()
      if (playing) this.redraw()
    }
    if (this.acknowledged !== this.serial) {
      this.acknowledged = this.serial
      Object.assign(root.dataset, {frame: ++this.frames, layers: [...this.layers.keys()].join(" ")})
      model.send_msg({type: "drawn", serial: this.serial})
    }
  }

  drawPicture() {
    if (!this.stage && !this.withoutWebGL) {
      this.stage = Stage.within(this.surface)
      this.withoutWebGL = !this.stage
      this.showState()
      // Unasked motion is only for those who have not turned it off, and whose machine can afford it.
      const calm = matchMedia("(prefers-reduced-motion: reduce)").matches
      if (this.model.autoplay && this.stage && !this.stage.emulated && !calm) this.model.playing = true
    }
    this.pictureStale = false
    this.stage?.draw(this.layers, this.camera, devicePixelRatio)
    this.firstPicture ??= performance.mark("farshape-picture")
  }

  showState() {
    const {model, root} = this
    const message = this.withoutWebGL ? NO_WEBGL : model.message
    const state = JSON.stringify([model.title, model.caption, message, model.dimmed, model.playing, this.serial])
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
    setLabel(this.play, model.playing ? "Pause the wave" : "Play the wave")
    this.play.querySelector("path").setAttribute("d", ICONS[model.playing ? "pause" : "play"])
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
  model.on(["title", "caption", "message", "dimmed", "labels", "note"], () => scene.redraw(false))
  for (const property of ["plane", "direction"]) {
    model.on(property, () => {
      scene.handles.answered(property)
      scene.redraw(false)
    })
  }
  const goHome = () => model.home_azimuth === null || scene.camera.setHome(model.home_azimuth)
  model.on("home_azimuth", goHome)
  goHome()
  model.on("remove", () => scene.free())
  scene.receive()
  return scene.root
}
