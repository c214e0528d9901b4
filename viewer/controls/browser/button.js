export function render({model}) {
  return actionButton(model, () => model.send_msg({}))
}
