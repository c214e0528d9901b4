const TYPING_PAUSE_MS = 300
const LOG_STEPS = 200

function shortNumber(value) {
  if (value === null || value === undefined) return ""
  const rounded = Number.isInteger(value) && Math.abs(value) < 1e15 ? value : Number(value.toPrecision(5))
  const size = Math.abs(rounded)
  return size !== 0 && (size < 1e-3 || size >= 1e7) ? rounded.toExponential().replace("e+", "e") : String(rounded)
}

// One edit is in flight at a time; of those made meanwhile, only the newest is sent.
class Edits {
  constructor(model) { Object.assign(this, {model, flying: false, waiting: null}) }

  send(entry) {
    if (this.flying) this.waiting = {entry}
    else this.model.send_msg({entry})
    this.flying = true
  }

  answered() {
    const {waiting} = this
    Object.assign(this, {flying: false, waiting: null})
    if (waiting) this.send(waiting.entry)
  }
}

// Each input returns the function that shows the model's value in it.
function boxInput(model, edits, parent) {
  const text = model.kind === "text"
  const box = element("input", text ? "box text" : "box", parent)
  Object.assign(box, {id: "input", autocomplete: "off", spellcheck: false})
  let typing = false, pause
  const send = () => {
    clearTimeout(pause)
    if (typing) edits.send(box.value)
    typing = false
  }
  box.addEventListener("input", () => {
    typing = true
    clearTimeout(pause)
    if (model.live) pause = setTimeout(send, TYPING_PAUSE_MS)
  })
  box.addEventListener("blur", send)
  box.addEventListener("keydown", (event) => event.key === "Enter" && send())
  // What was refused stays in the box, to be mended.
  return () => {
    box.placeholder = model.placeholder
    const shown = text ? model.value ?? "" : shortNumber(model.value)
    if (!typing && !model.error && box.value !== shown) box.value = shown
  }
}

function sliderInput(model, edits, head, root) {
  const showBox = boxInput(model, edits, head)
  const box = head.querySelector("input")
  const range = element("input", "", root)
  range.type = "range"
  let held = false, decade = 1
  const paint = () => range.style.setProperty("--filled", `${100 * (range.value - range.min) / (range.max - range.min)}%`)
  range.addEventListener("pointerdown", () => { held = true })
  for (const end of ["pointerup", "pointercancel", "blur"]) range.addEventListener(end, () => { held = false })
  range.addEventListener("input", () => {
    const {start, end, log} = model.limits
    const value = log ? Number((decade * start * (end / start) ** (range.value / LOG_STEPS)).toPrecision(3)) : Number(range.value)
    box.value = shortNumber(value)
    paint()
    edits.send(value)
  })
  return () => {
    range.setAttribute("aria-label", `${model.label}, slider`)
    if (held) return
    showBox()
    const {start, end, step, log} = model.limits
    const value = model.value ?? start
    if (log && value > 0 && (value < 0.995 * decade * start || value > 1.005 * decade * end)) {
      decade = 10 ** Math.round(Math.log10(value / Math.sqrt(start * end)))
    }
    Object.assign(range, log ? {min: 0, max: LOG_STEPS, step: 1} : {min: start, max: end, step})
    range.value = log ? LOG_STEPS * Math.log(value / decade / start) / Math.log(end / start) : value
    range.setAttribute("aria-valuetext", `${shortNumber(value)} ${model.unit}`)
    paint()
  }
}

function selectInput(model, edits, parent) {
  const menu = element("select", "box", parent)
  menu.id = "input"
  menu.addEventListener("change", () => edits.send(model.options[menu.value][0]))
  let listed
  return () => {
    if (listed !== model.options) {
      listed = model.options
      menu.replaceChildren(...listed.map(([, label], k) => new Option(label, k)))
      menu.append(Object.assign(new Option(model.placeholder, -1), {hidden: true}))
    }
    menu.value = listed.findIndex(([value]) => value === model.value)
  }
}

function switchInput(model, edits, parent) {
  const toggle = element("input", "toggle", parent)
  Object.assign(toggle, {id: "input", type: "checkbox"})
  toggle.addEventListener("change", () => edits.send(toggle.checked))
  return () => { toggle.checked = model.value }
}

export function render({model}) {
  const root = element("fieldset", `input ${model.kind}${model.inline ? " inline" : ""}`)
  root.setAttribute("role", "presentation")
  const head = element("div", "head", root)
  const label = element("label", model.bare ? "unseen" : "", head)
  label.htmlFor = "input"
  const edits = new Edits(model)
  const makeInput = {slider: sliderInput, number: boxInput, text: boxInput, select: selectInput, switch: switchInput}
  const showValue = makeInput[model.kind](model, edits, head, root)
  const unit = element("span", "unit", head)
  const [help, error] = ["help", "fault"].map((name) => Object.assign(element("div", name, root), {id: name}))
  error.setAttribute("role", "alert")
  const suggestion = element("button", "suggestion", root)
  suggestion.addEventListener("click", () => edits.send(model.suggestion))
  const input = root.querySelector("#input")
  input.setAttribute("aria-describedby", "help fault")

  const show = () => {
    label.textContent = model.label
    unit.textContent = model.unit
    help.textContent = model.error || model.inline ? "" : model.help
    root.title = model.inline ? model.help || model.label : ""
    error.textContent = model.error
    suggestion.textContent = model.suggestion && `Use ${model.suggestion}`
    root.disabled = model.disabled
    input.setAttribute("aria-invalid", Boolean(model.error))
    if (!edits.flying) showValue()
  }
  follow(model, ["label", "unit", "help", "error", "suggestion", "disabled", "value", "options", "limits", "placeholder"], show)
  model.on("answered", () => {
    edits.answered()
    // The error or value that belongs to this answer may be set just after it.
    queueMicrotask(show)
  })
  return root
}
