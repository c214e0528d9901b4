export function render({model}) {
  const root = element("div", "list")
  const markCurrent = () => [...root.children].forEach((button, number) => button.setAttribute("aria-current", number === model.current))
  follow(model, ["lessons"], () => {
    root.replaceChildren()
    model.lessons.forEach((title, number) => {
      const button = element("button", "", root)
      element("span", "number", button, number + 1).setAttribute("aria-hidden", true)
      element("span", "", button, title)
      button.addEventListener("click", () => model.send_msg({number}))
    })
    markCurrent()
  })
  model.on("current", markCurrent)
  return root
}
