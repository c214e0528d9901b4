// PNG export: the 3D picture at twice the size, with the background, title, colour bars, ruler and labels.

const SNAPSHOT_SCALE = 2

// A node's text as the browser has broken it into lines, each with the box of its first character.
function linesOf({firstChild: text}) {
  const [lines, range] = [[], document.createRange()]
  for (let k = 0; k < (text?.length ?? 0); k++) {
    range.setStart(text, k)
    range.setEnd(text, k + 1)
    const [box, last] = [range.getBoundingClientRect(), lines.at(-1)]
    if (last && box.top < last[1].top + last[1].height / 2) last[0] += text.data[k]
    else if (box.width) lines.push([text.data[k], box])
  }
  return lines
}

function exportPicture(root, title, scales, drawAt) {
  const frame = root.getBoundingClientRect()
  const picture = document.createElement("canvas")
  picture.width = Math.round(SNAPSHOT_SCALE * frame.width)
  picture.height = Math.round(SNAPSHOT_SCALE * frame.height)
  const pen = picture.getContext("2d")
  pen.fillStyle = getComputedStyle(root).backgroundColor
  pen.fillRect(0, 0, picture.width, picture.height)
  // The drawing buffer is valid until the browser next composites, so it is copied at once.
  pen.drawImage(drawAt(SNAPSHOT_SCALE), 0, 0, picture.width, picture.height)
  pen.scale(SNAPSHOT_SCALE, SNAPSHOT_SCALE)
  pen.translate(-frame.left, -frame.top)
  for (const node of root.querySelectorAll(".title, .caption, .bar, .ruler, .labels span")) {
    const {left, top, width, height} = node.getBoundingClientRect()
    pen.fillStyle = getComputedStyle(node).backgroundColor
    pen.fillRect(left, top, width, height)
  }
  root.querySelectorAll(".ramp").forEach((ramp, k) => {
    const box = ramp.getBoundingClientRect()
    const gradient = pen.createLinearGradient(box.left, 0, box.right, 0)
    scales[k].palette.split(" ").forEach((colour, stop) => gradient.addColorStop(stop / 32, colour))
    pen.fillStyle = gradient
    pen.fillRect(box.left, box.top, box.width, box.height)
  })
  for (const path of root.querySelectorAll(".ruler path")) {
    const box = path.parentNode.getBoundingClientRect()
    if (!box.width) continue
    pen.save()
    pen.translate(box.left, box.top)
    Object.assign(pen, {strokeStyle: getComputedStyle(path).stroke, lineWidth: 1.5})
    pen.stroke(new Path2D(path.getAttribute("d")))
    pen.restore()
  }
  pen.textBaseline = "middle"
  for (const node of root.querySelectorAll(".title, .caption, .quantity, .ticks span, .labels span, .ruler span")) {
    const [box, style] = [node.getBoundingClientRect(), getComputedStyle(node)]
    if (!box.width) continue
    pen.font = `${style.fontStyle} ${style.fontWeight} ${style.fontSize} ${style.fontFamily}`
    pen.fillStyle = style.color
    pen.textAlign = "left"
    for (const [text, line] of linesOf(node)) pen.fillText(text, line.left, line.top + line.height / 2)
  }
  const name = title.toLowerCase().replace(/[^a-z0-9]+/g, "-") || "view"
  picture.toBlob((blob) => saveBlob(`farshape-${name}.png`, blob))
}
