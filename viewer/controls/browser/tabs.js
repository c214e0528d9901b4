export function render({model}) {
  const list = element("div", "list")
  list.setAttribute("role", "tablist")
  const tabs = model.names.map((name, k) => {
    const tab = element("button", "", list, name)
    tab.setAttribute("role", "tab")
    tab.addEventListener("click", () => model.send_msg({name}))
    tab.addEventListener("keydown", (event) => {
      const step = {ArrowLeft: -1, ArrowRight: 1}[event.key]
      if (step) tabs.at((k + step) % tabs.length).focus()
    })
    return tab
  })
  follow(model, ["active"], () => tabs.forEach((tab, k) => tab.setAttribute("aria-selected", model.names[k] === model.active)))
  return list
}
