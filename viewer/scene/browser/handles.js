// Handles for the incident direction, the cutting plane and movable points. They are buttons, so that they take
// touch and the arrow keys as well as the mouse.

const DRAG_REPORT_MS = 60

// Sends a drag's messages to the server at a pace that it can follow. The last one always goes.
function reporter(model) {
  let last = 0, trailing
  return (message) => {
    const send = () => {
      last = performance.now()
      model.send_msg(message)
    }
    clearTimeout(trailing)
    if (message.final || performance.now() - last > DRAG_REPORT_MS) send()
    else trailing = setTimeout(send, DRAG_REPORT_MS)
  }
}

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

// A grip moves within its own plane if it has one that can be seen, and else across the screen.
const gripHandle = (number) => ({
  property: "grips", number,
  position: ({point}) => point,
  dragged: ({point, normal}, camera, pixel) => {
    const across = normal && Math.abs(dot(normal, camera.back)) > 0.3 ? normal : camera.back
    const ray = camera.ray(pixel)
    return {point: add(camera.eye, ray, dot(add(point, camera.eye, -1), across) / dot(ray, across))}
  },
})

class Handles {
  constructor(root, model, camera, redraw) {
    Object.assign(this, {root, model, camera, redraw, held: new Map(), handles: [], buttons: []})
    const guides = svgElement("svg", root, {class: "guides", "aria-hidden": true})
    this.outline = svgElement("path", guides)
    this.spoke = svgElement("path", guides, {class: "direction"})
    HANDLES.forEach((handle) => this.makeButton(handle))
  }

  // While it is held, and until the server answers, the browser's own value counts.
  value({property, number}) {
    const given = number === undefined ? this.model[property] : this.model[property][number]
    return given && {...given, ...this.held.get(number ?? property)}
  }

  answered() { if (!this.dragging) this.held.clear() }

  makeButton(handle) {
    const node = element("button", `handle ${handle.className}`, this.root)
    setLabel(node, handle.name)
    this.handles.push(handle)
    this.buttons.push(node)
    const {property, number} = handle
    const report = reporter(this.model)
    let move = null
    const grab = () => {
      const start = this.value(handle)
      const from = this.camera.project(handle.position(start))
      return (shift, final) => {
        const change = handle.dragged(start, this.camera, add(from, shift), from)
        this.held.set(number ?? property, change)
        this.redraw()
        report({type: property, number: number ?? null, final, ...change})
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
      // A grip that is only clicked reports where it is, which chooses it.
      if (shift || number !== undefined) move?.(shift ?? [0, 0], true)
      move = null
    })
    node.addEventListener("keydown", (event) => {
      if (!(event.key in ARROW_KEYS)) return
      event.preventDefault()
      grab()(times(ARROW_KEYS[event.key], 12), true)
    })
  }

  draw() {
    const {camera, handles} = this
    while (handles.length < HANDLES.length + this.model.grips.length) this.makeButton(gripHandle(handles.length - HANDLES.length))
    handles.forEach((handle, k) => {
      const value = this.value(handle)
      this.buttons[k].hidden = !value
      if (!value) return
      if (value.name) {
        setLabel(this.buttons[k], value.name)
        this.buttons[k].className = `handle ${value.kind}`
      }
      // A handle stays within reach when its point leaves the view.
      const [x, y] = camera.project(handle.position(value))
      place(this.buttons[k], [clamp(x, 12, camera.width - 12), clamp(y, 12, camera.height - 12)])
    })
    const path = (points) => `M${points.map((point) => camera.project(point).join(" ")).join("L")}Z`
    const [plane, direction] = ["plane", "direction"].map((property) => this.dragging === property && this.value({property}))
    const corners = [[1, 1], [-1, 1], [-1, -1], [1, -1]]
    this.outline.setAttribute("d", plane ? path(corners.map(([a, b]) => planeCorner(plane, a, b))) : "")
    this.spoke.setAttribute("d", direction ? path([HANDLES[0].position(direction), direction.centre]) : "")
  }
}
