const PIECE_BYTES = 3 << 20

export function render({model, view}) {
  const picker = element("input", "")
  Object.assign(picker, {type: "file", accept: model.accept, hidden: true})
  picker.setAttribute("aria-label", `${model.label}: file`)
  // The server asks for each piece after the first, and refuses a file that is too large by its size alone.
  view.sendPiece ??= ({offset}) => {
    const {name, size} = view.file
    const reader = new FileReader()
    reader.onload = () => model.send_msg({name, size, offset, piece: reader.result.split("base64,")[1] ?? ""})
    reader.readAsDataURL(view.file.slice(offset, size > model.limit ? 0 : offset + PIECE_BYTES))
  }
  model.off("msg:custom", view.sendPiece)
  model.on("msg:custom", view.sendPiece)
  picker.addEventListener("change", () => {
    view.file = picker.files[0]
    picker.value = ""
    if (view.file) view.sendPiece({offset: 0})
  })
  const root = actionButton(model, () => picker.click())
  root.append(picker)
  return root
}
