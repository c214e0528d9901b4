export function render({model, view}) {
  // Unlike the other handlers, this one outlives a new rendering.
  view.saveFile ??= ({name, content}) => {
    const link = element("a", "")
    link.download = name
    link.href = URL.createObjectURL(new Blob([content]))
    link.click()
    setTimeout(() => URL.revokeObjectURL(link.href), 10000)
  }
  model.off("msg:custom", view.saveFile)
  model.on("msg:custom", view.saveFile)
  return actionButton(model, () => model.send_msg({}))
}
