export function render({model}) {
  let label
  return actionButton(model, (event) => {
    // Both clicks of a double click mean what the button said at the first.
    if (event.detail < 2) label = model.label
    model.send_msg({label})
  })
}
