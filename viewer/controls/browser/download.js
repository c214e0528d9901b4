export function render({model, view}) {
  // Unlike the other handlers, this one outlives a new rendering.
  view.saveFile ??= ({name, content}) => saveBlob(name, new Blob([content]))
  model.off("msg:custom", view.saveFile)
  model.on("msg:custom", view.saveFile)
  return actionButton(model, () => model.send_msg({}))
}
