// Text is only ever set as text.
function element(tag, className, parent, text) {
  const node = document.createElement(tag)
  node.className = className
  if (text !== undefined) node.textContent = text
  parent?.append(node)
  return node
}

function follow(model, properties, show) {
  model.on(properties, show)
  show()
}

// Building a page takes a moment, in which the header shows that the click was heard.
function awaitPage() {
  window.dispatchEvent(new Event("farshape-awaiting"))
}

// The clipboard interface is missing on a classroom's plain-HTTP server.
async function copyText(text) {
  try {
    await navigator.clipboard.writeText(text)
    return true
  } catch {
    const box = element("textarea", "", document.body, text)
    box.select()
    const copied = document.execCommand("copy")
    box.remove()
    return copied
  }
}

function saveBlob(name, blob) {
  const link = Object.assign(element("a", ""), {download: name, href: URL.createObjectURL(blob)})
  link.click()
  setTimeout(() => URL.revokeObjectURL(link.href), 10000)
}
