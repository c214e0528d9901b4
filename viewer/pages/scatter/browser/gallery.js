export function render({model}) {
  const root = element("div", "")
  const opener = element("button", "push primary", root, "Examples")
  const dialog = element("dialog", "", root)
  dialog.setAttribute("aria-label", "Examples")
  const header = element("header", "", dialog)
  element("h2", "", header, "Examples")
  element("button", "push", header, "Close").addEventListener("click", () => dialog.close())
  const cards = element("div", "cards", dialog)
  opener.addEventListener("click", () => {
    if (!model.cards.length) model.send_msg({type: "open"})
    dialog.showModal()
  })
  // Only a click on the backdrop has the dialog itself as its target.
  dialog.addEventListener("click", (event) => event.target === dialog && dialog.close())
  // Open on a hidden page, it would leave the visible one dead to every click.
  new ResizeObserver(() => opener.offsetWidth || dialog.close()).observe(opener)
  follow(model, ["cards"], () => cards.replaceChildren(...model.cards.map(({title, summary, picture}, number) => {
    const card = element("button", "card")
    Object.assign(element("img", "", card), {src: picture, alt: ""})
    element("strong", "", card, title)
    element("span", "help", card, summary)
    card.addEventListener("click", () => {
      dialog.close()
      model.send_msg({type: "choose", number})
    })
    return card
  })))
  return root
}
