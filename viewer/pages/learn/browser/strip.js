const OVERVIEW = -1
const CLOSE = -2

export function render({model}) {
  const root = element("div", "strip")
  root.setAttribute("role", "region")
  root.setAttribute("aria-label", "Lesson step")
  const head = element("div", "head", root)
  const title = element("h2", "", head)
  const overview = addButton(head, model, "", OVERVIEW, "place")
  overview.title = "Show the whole lesson"
  // The buttons stay while the words change, so that the keyboard keeps its place.
  const move = (text, by) => {
    const button = element("button", "push", head, text)
    button.addEventListener("click", () => {
      const number = model.step.number + by
      chooseStep(model, number < model.step.count ? number : OVERVIEW)
    })
    return button
  }
  const [back, next] = [move("Previous step", -1), move("", 1)]
  next.classList.add("primary")
  addButton(head, model, "×", CLOSE, "close").setAttribute("aria-label", "Leave the lesson")
  const body = element("div", "body", root)
  body.setAttribute("aria-live", "polite")
  follow(model, ["step"], () => {
    const step = model.step
    title.textContent = step.title
    overview.textContent = `${step.lesson} · step ${step.number + 1} of ${step.count}`
    back.disabled = step.number === 0
    next.textContent = step.number + 1 < step.count ? "Next step" : "Finish"
    body.replaceChildren()
    const story = element("div", "story", body)
    element("p", "text", story, step.text)
    const side = element("div", "side", body)
    addFormula(side, step.formula)
    addQuestion(side, step)
    if (step.credit) element("p", "help", side, step.credit)
  })
  return root
}
