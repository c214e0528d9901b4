function actionButton(model, pressed) {
  const root = element("div", "")
  const button = element("button", "push", root)
  const error = element("div", "fault", root)
  error.setAttribute("role", "alert")
  button.addEventListener("click", pressed)
  follow(model, ["label", "help", "disabled", "error", "busy", "primary"], () => {
    Object.assign(button, {textContent: model.label, title: model.help, disabled: model.disabled})
    button.classList.toggle("primary", Boolean(model.primary))
    button.setAttribute("aria-busy", Boolean(model.busy))
    error.textContent = model.error
  })
  return root
}
