// The address bar and the browser's history. An entry's state holds the visit's secret, so that a reload
// of this tab can claim the visit, and a copied link cannot.

// Browsers limit how often the address may change, and a slider would exceed that.
const ADDRESS_PAUSE_MS = 300

// A reload arrives without the entry's state if the address changed while it was under way.
function noteChange(visit) {
  try {
    sessionStorage.setItem("farshape-change", JSON.stringify({visit, from: location.search, at: Date.now()}))
  } catch {}  // Storage is switched off.
}

function interruptedVisit() {
  try {
    const {visit, from, at} = JSON.parse(sessionStorage.getItem("farshape-change"))
    return from === location.search && at > performance.timeOrigin - 1000 ? visit : null
  } catch {
    return null
  }
}

class Address {
  constructor(model) {
    Object.assign(this, {model, moves: 0, shown: model.address, earlierVisit: history.state?.visit ?? interruptedVisit()})
    model.on("address", () => this.follow())
    model.on("visit", () => this.write())
    window.addEventListener("popstate", (event) => this.moved(event.state))
    this.write()
  }

  get link() { return location.origin + this.path(this.model.address) }

  path({query}) { return location.pathname + (query ? `?${query}` : "") }

  write(method = "replaceState") {
    clearTimeout(this.pending)
    this.pending = undefined
    const state = {visit: this.model.visit || this.earlierVisit, address: this.shown}
    if (this.path(this.shown) !== location.pathname + location.search) noteChange(state.visit)
    history[method](state, "", this.path(this.shown))
  }

  follow() {
    const {address} = this.model
    if (address.moves !== this.moves) return  // It answers an earlier press of Back.
    const elsewhere = address.place !== this.shown.place
    if (elsewhere && this.pending) this.write()
    this.shown = address
    if (elsewhere) this.write(this.arriving ? "replaceState" : "pushState")
    else this.pending ??= setTimeout(() => this.write(), ADDRESS_PAUSE_MS)
    this.arriving = false
  }

  moved(state) {
    if (!state?.address) return
    if (document.fullscreenElement) document.exitFullscreen()
    Object.assign(this, {shown: state.address, arriving: true})
    this.write()
    this.model.send_msg({type: "go", query: this.shown.query, moves: ++this.moves})
    awaitPage()
  }
}
