// The scale bar, and beside it one wavelength drawn to the same scale. Both hold at the depth of the view's centre.

const RULER_SHARE = 0.2

class Ruler {
  constructor(root) {
    this.node = element("div", "ruler", root)
    ;[this.wave, this.bar] = ["wavelength", "length"].map((name) => {
      const row = element("div", name, this.node)
      const text = element("span", "", row)
      const picture = svgElement("svg", row, {height: 12, "aria-hidden": true})
      return {row, text, picture, path: svgElement("path", picture)}
    })
  }

  // `per_length` is how many of the unit one length of the scene stands for, as in a chart of decibels.
  draw(ruler, camera) {
    this.node.hidden = !ruler
    if (!ruler) return
    const {unit = "", wavelength, wavelength_unit: wavelengthUnit = unit, per_length: perLength} = ruler
    const pixels = camera.focalLength / (EYE_DISTANCE * camera.radius) / (perLength ?? 1)
    const room = clamp(RULER_SHARE * camera.width, 56, 220)
    const power = 10 ** Math.floor(Math.log10(room / pixels))
    const length = power * [5, 2, 1].find((factor) => factor * power * pixels <= room * 1.0001)
    const width = length * pixels
    this.show(this.bar, `${formatNumber(length)} ${unit}`, width, `M1 2v8M1 6H${width + 1}m0 -4v8`)
    this.wave.row.hidden = !wavelength
    this.node.classList.toggle("wordy", Boolean(wavelength) && wavelengthUnit.includes(" "))
    if (!wavelength) return
    // A wavelength that is too long for the corner, or is no length of this view, is only named.
    const period = wavelength * pixels
    const drawn = perLength || period > 1.7 * room || period < 3 ? 0 : period
    const curve = Array.from({length: 25}, (_, k) => `${1 + drawn * k / 24} ${6 - 4.5 * Math.sin(Math.PI * k / 12)}`)
    this.show(this.wave, `wavelength ${formatNumber(wavelength)} ${wavelengthUnit}`, drawn, `M${curve.join("L")}`)
  }

  show({text, picture, path}, words, width, outline) {
    if (text.textContent !== words) text.textContent = words
    picture.style.display = width ? "" : "none"
    picture.setAttribute("width", width + 2)
    path.setAttribute("d", outline)
  }
}
