// What the frame does without asking the server. Custom properties reach into every shadow root.

const PRESENTATION_STYLE = "html { font-size: clamp(100%, min(2.3vh + 2px, 2vw), 250%) } html:root { --bokeh-font-size: 0.75rem !important }"
const WORKING_STYLE = "html:root { --bokeh-font-size: 12px !important }"

function* descendants(node) {
  for (const child of [...(node.shadowRoot?.children ?? []), ...node.children]) {
    yield child
    yield* descendants(child)
  }
}

function framePart(name) {
  for (const node of descendants(document.body)) if (node.classList.contains(`farshape-${name}`)) return node
}

function firstShown(part, wanted) {
  for (const node of descendants(framePart(part))) if (wanted(node) && node.getClientRects().length) return node
}

class ControlsToggle {
  constructor(button) {
    this.button = button
    button.addEventListener("click", () => this.open ? this.set(false) : this.reveal())
    window.addEventListener("farshape-controls", () => this.reveal())
  }

  // On a phone the controls take the lower half, and the picture should have the upper one.
  reveal() {
    this.set(true)
    if (framePart("main").scrollTop === 0) firstShown("main", (node) => node.matches("canvas"))?.scrollIntoView({block: "nearest"})
  }

  set(open) {
    this.open = open
    const {style} = document.documentElement
    style.setProperty("--controls", open ? "flex" : "none")
    style.setProperty("--sliders", open ? "none" : "flex")
    this.button.title = open ? "Close the controls" : "Open the controls"
    this.button.setAttribute("aria-label", this.button.title)
    this.button.setAttribute("aria-expanded", open)
  }
}
