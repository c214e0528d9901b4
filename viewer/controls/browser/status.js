export function render({model}) {
  const root = element("div", "line")
  root.setAttribute("role", "status")
  const words = element("span", "words", root)
  const filled = element("div", "", element("div", "track", root))
  follow(model, ["state", "text", "fraction"], () => {
    root.dataset.state = model.state
    words.textContent = model.text
    filled.className = model.fraction === null ? "unknown" : ""
    filled.style.width = model.fraction === null ? "" : `${100 * model.fraction}%`
  })
  return root
}
