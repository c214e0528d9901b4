export function render({model}) {
  const button = element("button", model.minor ? "fold minor" : "fold")
  button.addEventListener("click", () => model.send_msg({}))
  follow(model, ["label", "expanded"], () => {
    button.textContent = model.label
    button.setAttribute("aria-expanded", model.expanded)
  })
  return button
}
