const PIECE_BYTES = 3 << 20

export function render({model, view}) {
  const picker = element("input", "")
  Object.assign(picker, {type: "file", accept: model.accept, multiple: model.multiple, hidden: true})
  picker.setAttribute("aria-label", `${model.label}: file`)
  // The server asks for each piece after the first, and refuses a file that is too large by its size alone.
  view.sendPiece ??= ({offset}) => {
    const whole = new Blob(view.files), {size} = whole
    const files = view.files.map((file) => [file.name, file.size])
    const name = files.length > 1 ? "Your choice of files" : files[0][0]
    const reader = new FileReader()
    reader.onload = () => model.send_msg({name, size, files, offset, piece: reader.result.split("base64,")[1] ?? ""})
    reader.readAsDataURL(whole.slice(offset, size > model.limit ? 0 : offset + PIECE_BYTES))
  }
  model.off("msg:custom", view.sendPiece)
  model.on("msg:custom", view.sendPiece)
  picker.addEventListener("change", () => {
    view.files = [...picker.files]
    picker.value = ""
    if (view.files.length) view.sendPiece({offset: 0})
  })
  const root = actionButton(model, () => picker.click())
  root.append(picker)
  follow(model, ["wanted"], () => {
    if (!model.wanted) return
    model.send_msg({opened: true})
    picker.click()
  })
  return root
}
