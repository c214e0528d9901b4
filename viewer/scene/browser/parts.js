// Icons, buttons and the numbers of a colour bar.

function svgElement(tag, parent, attributes = {}) {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag)
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value)
  parent.append(node)
  return node
}

const ICONS = {
  reset: "M4 11l8-7 8 7M6.5 9.5V19h11V9.5",
  fullscreen: "M4 9V4h5M15 4h5v5M20 15v5h-5M9 20H4v-5",
  camera: "M4 8h3.5L9 5.5h6L16.5 8H20v11H4zM15 13a3 3 0 1 1-6 0 3 3 0 0 1 6 0",
  locked: "M6 11h12v9H6zM8.5 11V8a3.5 3.5 0 0 1 7 0v3",
  unlocked: "M6 11h12v9H6zM8.5 11V7a3.5 3.5 0 0 1 7 -0.5",
  play: "M8 5.5v13l11-6.5z",
  pause: "M8.5 6v12M15.5 6v12",
}

function setLabel(node, label) {
  node.title = label
  node.setAttribute("aria-label", label)
}

function button(parent, label, face, action) {
  const node = element("button", "tool", parent, face in ICONS ? undefined : face)
  if (face in ICONS) svgElement("path", svgElement("svg", node, {viewBox: "0 0 24 24"}), {d: ICONS[face]})
  setLabel(node, label)
  node.addEventListener("click", action)
  return node
}

function restate(node, label, icon) {
  setLabel(node, label)
  node.querySelector("path").setAttribute("d", ICONS[icon])
}

function formatNumber(value) {
  const size = Math.abs(value)
  const plain = size === 0 || (size >= 1e-3 && size < 1e5)
  const text = plain ? String(Number(value.toPrecision(3))) : value.toExponential(1)
  return text.replace(/\.0(?=e)|\+/g, "").replace(/-/g, "−")
}

// Round values within a range, about four of them.
function ticks(low, high) {
  if (low === -180 && high === 180) return [-180, -90, 0, 90, 180]
  if (!(high > low)) return [low]
  const rough = (high - low) / 4.5
  const power = 10 ** Math.floor(Math.log10(rough))
  const multiples = (step) => {
    const first = Math.ceil(low / step - 1e-9)
    return Array.from({length: Math.floor(high / step + 1e-9) - first + 1}, (_, k) => (first + k) * step + 0)
  }
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough)
  // One tick gives no scale, and long labels would run together.
  const values = multiples(multiples(step).length > 1 ? step : 2 * power)
  const crowded = values.length > 3 && values.some((value) => formatNumber(value).length > 4)
  return values.filter((_, k) => !crowded || k % 2 === Math.max(values.indexOf(0), 0) % 2)
}

const ARROW_KEYS = {ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1]}
