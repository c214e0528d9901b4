export function render({model}) {
  const root = element("div", "chooser")
  const links = element("div", "links", root)
  const fold = element("button", "", links, "Choose sliders")
  element("button", "", links, "All controls").addEventListener("click", () => window.dispatchEvent(new Event("farshape-controls")))
  const list = element("div", "list", root)
  const show = (open) => {
    list.hidden = !open
    fold.setAttribute("aria-expanded", open)
  }
  show(false)
  fold.addEventListener("click", () => {
    show(list.hidden)
    model.send_msg({label: null})
  })
  let listed
  follow(model, ["labels", "chosen"], () => {
    fold.hidden = !model.labels.length
    // The boxes stay while they are ticked, so that the keyboard keeps its place.
    if (listed !== JSON.stringify(model.labels)) {
      listed = JSON.stringify(model.labels)
      list.replaceChildren()
      for (const label of model.labels) {
        const line = element("label", "", list)
        const box = Object.assign(element("input", "", line), {type: "checkbox"})
        box.setAttribute("aria-label", `Keep ${label} beside the picture`)
        box.addEventListener("change", () => model.send_msg({label}))
        line.append(label)
      }
    }
    list.querySelectorAll("input").forEach((box, k) => { box.checked = model.chosen.includes(model.labels[k]) })
  })
  return root
}
