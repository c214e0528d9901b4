export function render({model}) {
  const list = element("div", "list")
  list.setAttribute("role", "tablist")
  const mark = () => model.names.forEach((name, k) => list.children[k]?.setAttribute("aria-selected", name === model.active))
  follow(model, ["names"], () => {
    list.replaceChildren()
    model.names.forEach((name, k) => {
      const tab = element("button", "", list, name)
      tab.setAttribute("role", "tab")
      tab.addEventListener("click", () => model.send_msg({name}))
      tab.addEventListener("keydown", (event) => {
        const step = {ArrowLeft: -1, ArrowRight: 1}[event.key]
        if (step) [...list.children].at((k + step) % model.names.length).focus()
      })
    })
    mark()
  })
  model.on("active", mark)
  return list
}
