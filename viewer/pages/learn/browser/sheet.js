export function render({model}) {
  const root = element("div", "sheet")
  const markCurrent = () => root.querySelectorAll("li").forEach((item, number) => item.classList.toggle("current", number === model.current))
  follow(model, ["lesson", "lessons"], () => {
    const {title, summary, credit, steps} = model.lesson
    const article = element("article", "")
    const menu = element("select", "", article)
    menu.setAttribute("aria-label", "Lesson")
    menu.append(...model.lessons.map((title, number) => new Option(`Lesson ${number + 1}: ${title}`, number)))
    menu.value = model.lesson.number
    menu.addEventListener("change", () => model.send_msg({lesson: Number(menu.value)}))
    element("h1", "", article, title)
    element("p", "summary", article, summary)
    const list = element("ol", "", article)
    steps.forEach((step, number) => {
      const item = element("li", "", list)
      element("span", "number", item, number + 1).setAttribute("aria-hidden", true)
      const story = element("div", "story", item)
      element("h2", "", story, step.title)
      element("p", "text", story, step.text)
      addFormula(story, step.formula)
      const side = element("div", "side", item)
      const page = step.page[0].toUpperCase() + step.page.slice(1)
      addButton(side, model, `Set it up in ${page}`, number, "push primary").setAttribute("aria-description", step.title)
      addQuestion(side, step)
    })
    element("p", "help", article, credit)
    root.replaceChildren(article)
    root.scrollTop = 0
    markCurrent()
  })
  model.on("current", markCurrent)
  return root
}
