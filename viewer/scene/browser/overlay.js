// What lies over the picture in HTML and SVG: colour bars, labels, the picked point, the axes and the ruler.

const AXIS_COLOURS = {x: "#e5484d", y: "#12a87d", z: "#4c7cf3"}

function place(node, [x, y]) {
  node.style.left = `${x}px`
  node.style.top = `${y}px`
}

// The place for an arrow's label: by its tip, but clear of it, and above it rather than below.
function beside([x0, y0], [x, y], {offsetWidth: width, offsetHeight: height}) {
  const angle = Math.atan2(y - y0, x - x0) + (x < x0 ? Math.PI : 0)
  return [x + Math.sin(angle) * (width / 2 + 12), y - Math.cos(angle) * (height / 2 + 14)]
}

class Overlay {
  constructor(root, model) {
    this.model = model
    this.labels = element("div", "labels", root)
    const legend = element("div", "legend", root)
    this.marker = element("div", "marker", root)
    this.note = element("div", "note", root)
    this.note.setAttribute("role", "status")
    const triad = svgElement("svg", legend, {class: "triad", viewBox: "-30 -30 60 60", "aria-hidden": true})
    this.bars = element("div", "", legend)
    this.lock = button(legend, "", "unlocked", () => { model.locked = !model.locked })
    this.lock.classList.add("lock")
    this.ruler = new Ruler(root)
    this.axes = Object.entries(AXIS_COLOURS).map(([name, colour]) => {
      const [line, text] = [svgElement("path", triad, {stroke: colour}), svgElement("text", triad, {fill: colour})]
      text.textContent = name
      return {line, text}
    })
  }

  showScales(scales) {
    const {locked} = this.model
    this.lock.hidden = !scales.length
    this.lock.setAttribute("aria-pressed", locked)
    restate(this.lock, "Lock the colour range", locked ? "locked" : "unlocked")
    const key = JSON.stringify(scales)
    if (key === this.scalesShown) return
    this.scalesShown = key
    this.bars.replaceChildren()
    for (const {label, low, high, palette} of scales) {
      const bar = element("div", "bar", this.bars)
      element("div", "quantity", bar, label)
      element("div", "ramp", bar).style.background = `linear-gradient(to right, ${palette.replaceAll(" ", ",")})`
      const row = element("div", "ticks", bar)
      for (const value of ticks(low, high)) {
        element("span", "", row, formatNumber(value)).style.left = `${100 * (value - low) / (high - low || 1)}%`
      }
    }
  }

  draw(camera) {
    const {labels, note, ruler} = this.model
    this.ruler.draw(ruler, camera)
    while (this.labels.children.length > labels.length) this.labels.lastChild.remove()
    labels.forEach(({text, point, color, minor, pointer, tail}, k) => {
      const node = this.labels.children[k] ?? element("span", "", this.labels)
      if (node.textContent !== text) node.textContent = text
      node.style.color = color ?? ""
      node.className = minor ? "minor" : pointer ? "pointer" : tail ? "plated" : ""
      const at = camera.project(point)
      if (pointer) node.classList.toggle("flipped", at[0] + node.offsetWidth + 70 > camera.width)
      place(node, tail ? beside(camera.project(tail), at, node) : at)
    })
    this.note.hidden = this.marker.hidden = !note
    if (note) {
      const [x, y] = camera.project(note.point)
      if (this.note.textContent !== note.text) this.note.textContent = note.text
      const {offsetWidth: width, offsetHeight: height} = this.note
      place(this.marker, [x, y])
      place(this.note, [clamp(x - width / 2, 4, camera.width - width - 4), y > height + 16 ? y - height - 12 : y + 12])
    }
    this.axes.forEach(({line, text}, k) => {
      const [x, y] = [camera.right[k], -camera.up[k]]
      line.setAttribute("d", `M0 0L${16 * x} ${16 * y}`)
      text.setAttribute("transform", `translate(${23 * x} ${23 * y})`)
      text.setAttribute("opacity", Math.hypot(x, y) < 0.2 ? 0 : 1)
    })
  }
}
