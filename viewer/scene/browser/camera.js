// A turntable camera with z up. Its pose is relative to the framed ball, so that views of
// different sizes can share one.

const add = (a, b, factor = 1) => a.map((value, k) => value + factor * b[k])
const times = (a, factor) => a.map((value) => value * factor)
const dot = (a, b) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
const cross = (a, b) => [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
const unit = (a) => times(a, 1 / (Math.hypot(...a) || 1))
const clamp = (value, low, high) => Math.min(high, Math.max(low, value))

const DEGREE = Math.PI / 180
const HOME = {azimuth: -66 * DEGREE, elevation: 16 * DEGREE, zoom: 1}
const AXIS_VIEWS = {x: [0, 0], y: [-90 * DEGREE, 0], z: [-90 * DEGREE, 90 * DEGREE]}
const EYE_DISTANCE = 6
const cameraGroups = new Map()

class Camera {
  constructor(groupName, changed) {
    this.group = cameraGroups.get(groupName) ?? {home: HOME, pose: {...HOME}, members: new Set()}
    if (groupName) cameraGroups.set(groupName, this.group)
    this.group.members.add(this)
    Object.assign(this, {changed, centre: [0, 0, 0], radius: 1, pan: [0, 0, 0], width: 1, height: 1})
  }

  get pose() { return this.group.pose }

  move(pose) {
    Object.assign(this.pose, pose)
    for (const member of this.group.members) member.changed()
  }

  reset() {
    for (const member of this.group.members) member.pan = [0, 0, 0]
    this.move(this.group.home)
  }

  get turned() { return ["azimuth", "elevation"].some((angle) => this.pose[angle] !== this.group.home[angle]) }

  setHome(azimuth, elevation) {
    const {turned} = this
    const angles = {azimuth: azimuth * DEGREE, elevation: elevation * DEGREE}
    this.group.home = {...HOME, ...angles}
    if (!turned) this.move(angles)
  }

  // The pose as the server keeps it: two angles in degrees and the zoom, or nothing at home.
  get stated() {
    const {azimuth, elevation, zoom} = this.pose
    if (!this.turned && zoom === 1) return ""
    return [Math.round(azimuth / DEGREE) % 360, Math.round(elevation / DEGREE), Number(zoom.toPrecision(3))].join()
  }

  set stated(text) {
    if (text === this.stated) return
    const pose = text.split(",").map(Number)
    if (pose.length !== 3 || !pose.every(Number.isFinite)) return this.reset()
    this.move({azimuth: pose[0] * DEGREE, elevation: clamp(pose[1], -90, 90) * DEGREE, zoom: clamp(pose[2], 0.3, 30)})
  }

  lookAlong(axis) {
    const [azimuth, elevation] = AXIS_VIEWS[axis]
    this.move({azimuth, elevation})
  }

  orbit(dx, dy) {
    const elevation = clamp(this.pose.elevation + 0.008 * dy, -90 * DEGREE, 90 * DEGREE)
    this.move({azimuth: this.pose.azimuth - 0.008 * dx, elevation})
  }

  zoomBy(factor) { this.move({zoom: clamp(this.pose.zoom * factor, 0.3, 30)}) }

  panBy(dx, dy) {
    const step = EYE_DISTANCE / this.focalLength
    this.pan = add(add(this.pan, this.right, -dx * step), this.up, dy * step)
    this.changed()
  }

  // Derive the eye and its axes from the pose and the view's size.
  update(width, height) {
    const {azimuth, elevation, zoom} = this.pose
    const level = Math.cos(elevation)
    this.back = [level * Math.cos(azimuth), level * Math.sin(azimuth), Math.sin(elevation)]
    this.right = [-Math.sin(azimuth), Math.cos(azimuth), 0]
    this.up = cross(this.back, this.right)
    this.focalLength = 0.46 * Math.min(0.82 * width, height) * zoom * EYE_DISTANCE
    // The picture sits a little high and to the right, clear of the colour bar.
    const pixel = EYE_DISTANCE / this.focalLength
    const shift = add(times(this.up, 0.025 * height), this.right, clamp(0.12 * (width - height), 0, 30))
    this.target = add(this.centre, add(this.pan, shift, -pixel), this.radius)
    this.eye = add(this.target, this.back, EYE_DISTANCE * this.radius)
    Object.assign(this, {width, height})
  }

  copyTo(vtkCamera) {
    vtkCamera.setPosition(...this.eye)
    vtkCamera.setFocalPoint(...this.target)
    vtkCamera.setViewUp(...this.up)
    vtkCamera.setViewAngle(2 * Math.atan(this.height / 2 / this.focalLength) / DEGREE)
    vtkCamera.setClippingRange(0.1 * EYE_DISTANCE * this.radius, 4 * EYE_DISTANCE * this.radius)
  }

  project(point) {
    const offset = add(Array.from(point), this.eye, -1)
    const scale = this.focalLength / Math.max(-dot(offset, this.back), 1e-3 * this.radius)
    return [this.width / 2 + scale * dot(offset, this.right), this.height / 2 - scale * dot(offset, this.up)]
  }

  ray([x, y]) {
    const sideways = add(times(this.right, x - this.width / 2), this.up, this.height / 2 - y)
    return unit(add(sideways, this.back, -this.focalLength))
  }

  leave() { this.group.members.delete(this) }
}

// Drag turns, Shift or the right button pans, the wheel or a pinch zooms; so do the keys.
// `grabbed(pixel)` may take a drag for itself, by giving a function of the shift and of whether it is the last.
function steerCamera(surface, camera, clicked, grabbed) {
  const pointers = new Map()
  let travelled = 0, taken = null
  const pixelOf = (event) => {
    const box = surface.getBoundingClientRect()
    return [event.clientX - box.left, event.clientY - box.top]
  }
  const spread = () => {
    const [a, b] = pointers.values()
    return Math.hypot(a[0] - b[0], a[1] - b[1]) || 1
  }
  surface.addEventListener("pointerdown", (event) => {
    surface.setPointerCapture(event.pointerId)
    if (taken) return
    const move = !pointers.size && event.button === 0 && !event.shiftKey && grabbed(pixelOf(event))
    if (move) taken = {move, id: event.pointerId, from: pixelOf(event), shift: [0, 0]}
    else pointers.set(event.pointerId, [event.clientX, event.clientY])
    travelled = 0
  })
  surface.addEventListener("pointermove", (event) => {
    if (taken?.id === event.pointerId) taken.move(taken.shift = add(pixelOf(event), taken.from, -1), false)
    const last = pointers.get(event.pointerId)
    if (!last) return
    const [dx, dy] = [event.clientX - last[0], event.clientY - last[1]]
    const before = pointers.size === 2 && spread()
    pointers.set(event.pointerId, [event.clientX, event.clientY])
    travelled += Math.hypot(dx, dy)
    if (before) camera.zoomBy(spread() / before)
    else if (event.shiftKey || event.buttons > 1) camera.panBy(dx, dy)
    else camera.orbit(dx, dy)
  })
  surface.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && travelled < 4 && event.button === 0) clicked(pixelOf(event))
  })
  surface.addEventListener("lostpointercapture", (event) => {
    if (taken?.id !== event.pointerId) return
    taken.move(taken.shift, true)
    taken = null
  })
  surface.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId))
  surface.addEventListener("contextmenu", (event) => event.preventDefault())
  surface.addEventListener("wheel", (event) => {
    event.preventDefault()
    camera.zoomBy(Math.exp(-0.0012 * event.deltaY * (event.deltaMode ? 30 : 1)))
  }, {passive: false})
  surface.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey) return
    if (event.key in ARROW_KEYS) camera[event.shiftKey ? "panBy" : "orbit"](...times(ARROW_KEYS[event.key], 16))
    else if ("+=-".includes(event.key)) camera.zoomBy(event.key === "-" ? 1 / 1.15 : 1.15)
    else if (event.key === "Enter") clicked([camera.width / 2, camera.height / 2])
    else return
    event.preventDefault()
  })
}
