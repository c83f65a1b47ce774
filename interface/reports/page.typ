#set page(paper: "a4", margin: 2.2cm, numbering: "1")
#set text(font: "New Computer Modern", size: 10.5pt)
#set par(spacing: 0.95em)
#show heading: set block(above: 1.5em, below: 0.9em)
#show heading.where(level: 1): set text(size: 13pt)
#show heading.where(level: 2): set text(size: 11.5pt)
#show math.equation.where(block: true): set align(left)
#show math.equation.where(block: true): set block(breakable: true)
#show math.equation.where(block: false): set text(top-edge: "bounds", bottom-edge: "bounds")

#let opening(words) = block(
  width: 100%, inset: (bottom: 0.7em), below: 1.4em, stroke: (bottom: 1pt + rgb("1F4E8C")),
  text(size: 18pt, weight: "bold", words),
)

#let caption(words, colour: black) = block(
  sticky: true, text(size: 9pt, weight: "bold", fill: colour, words),
)

#let aside(body) = text(size: 8.5pt, fill: luma(80), body)

// What is still too wide after its lines were broken is made smaller, rather than cut off.
#let fitted(body) = layout(room => {
  let width = measure(body).width
  if width <= room.width { body } else {
    scale(room.width / width * 100%, reflow: true, box(width: width, body))
  }
})

#let formula(body) = pad(left: 1.5em, y: 0.1em, fitted(body))

#let panel(words, rule, tint, body) = layout(room => block(
  width: 100%, inset: 0.8em, fill: tint, stroke: (left: 2pt + rule),
  breakable: measure(body, width: room.width).height > 8cm,
  { caption(words, colour: rule); body },
))

#let ruled(columns, header, cells) = pad(left: 1.5em, fitted(table(
  columns: columns, stroke: none, inset: (x: 0.6em, y: 0.6em), align: left + horizon,
  table.hline(), ..if header.len() > 0 { (table.header(..header), table.hline(stroke: 0.4pt)) },
  ..cells, table.hline(),
)))

#let plot(svg, words) = layout(room => {
  let picture = image.with(bytes(svg), format: "svg", alt: words)
  let size = measure(picture())
  align(center, picture(width: calc.min(0.85 * room.width, 10cm * (size.width / size.height))))
})
