const SVG = "http://www.w3.org/2000/svg"

// Bokeh serves MathJax. It is large, so it is fetched when the first formula is shown.
function mathJax() {
  window.farshapeMathJax ??= new Promise((resolve, reject) => {
    const loaded = () => resolve(Bokeh.require("models/text/mathjax"))
    const core = document.querySelector('script[src*="/bokeh.min.js"], script[src*="/bokeh.js"]')
    const script = element("script", "")
    Object.assign(script, {src: core.src.replace(/bokeh(\.min)?\.js.*/, "bokeh-mathjax.min.js"), onload: loaded, onerror: reject})
    document.head.append(script)
  })
  return window.farshapeMathJax
}

// As a mask, the picture takes the text's colour, and no link or style in a teacher's TeX can act on the page.
async function drawFormula(node, tex) {
  try {
    const picture = (await mathJax()).tex2svg(tex, {display: true}).querySelector("svg")
    if (picture.querySelector("[data-mjx-error]")) throw new Error("not TeX")
    const [width, height] = ["width", "height"].map((side) => parseFloat(picture.getAttribute(side)))
    picture.setAttribute("xmlns", SVG)
    const address = `data:image/svg+xml,${encodeURIComponent(new XMLSerializer().serializeToString(picture))}`
    Object.assign(node.style, {maskImage: `url("${address}")`, width: `${width / 2}em`, aspectRatio: `${width} / ${height}`})
    node.classList.add("drawn")
  } catch {
    node.textContent = tex
  }
}

function addFormula(parent, tex) {
  if (!tex) return
  const node = element("div", "formula", parent)
  node.setAttribute("role", "math")
  node.setAttribute("aria-label", tex)
  drawFormula(node, tex)
}

function addQuestion(parent, {question, answer}) {
  if (!question) return
  const box = element("div", "question", parent)
  element("strong", "", box, "Try it. ")
  box.append(question)
  if (!answer) return
  const fold = element("details", "", box)
  element("summary", "", fold, "Answer")
  fold.append(answer)
}

function chooseStep(model, number) {
  model.send_msg({number})
  awaitPage()
}

function addButton(parent, model, text, number, className = "push") {
  const button = element("button", className, parent, text)
  button.addEventListener("click", () => chooseStep(model, number))
  return button
}
