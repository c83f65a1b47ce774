#set page(paper: "a4", margin: 2cm, numbering: "1")
#set text(font: "New Computer Modern", size: 10pt)
#show "≈": set text(font: "New Computer Modern Math")
#show raw: set text(size: 8.5pt)
#set par(spacing: 0.9em)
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

#let caption(words, colour: black, words-after: none) = block(
  sticky: true, text(size: 9pt, weight: "bold", fill: colour, words) + h(0.8em) + words-after,
)

#let aside(body) = text(size: 8.5pt, fill: luma(80), body)

// Scripts, and fractions within a line, are 8 pt at any depth. The font sets them at 70% of the text.
#let legible(body) = text(size: 8.01pt / 0.7, math.script(body))

#let formula(body) = context block(
  breakable: measure(body).height > 4cm, pad(left: 1.5em, y: 0.1em, body),
)

#let panel(words, rule, tint, body) = layout(room => block(
  width: 100%, inset: 0.8em, fill: tint, stroke: (left: 2pt + rule),
  breakable: measure(body, width: room.width).height > 8cm,
  { caption(words, colour: rule); body },
))

#let lined(columns, header, cells) = pad(left: 1.5em, table(
  columns: columns, stroke: none, inset: (x: 0.6em, y: 0.4em), align: left + horizon,
  table.hline(), ..if header.len() > 0 { (table.header(..header), table.hline(stroke: 0.4pt)) },
  ..cells, table.hline(),
))

// A long list of names and values is set in two halves, if they fit side by side.
#let ruled(columns, header, cells) = layout(room => {
  if columns == (auto, auto) and header == () and cells.len() > 8 {
    let halves = cells.chunks(2 * calc.ceil(cells.len() / 4)).map(lined.with(columns, header))
    let row = grid(columns: 2, ..halves)
    if measure(row).width <= room.width { return block(breakable: false, row) }
  }
  lined(columns, header, cells)
})

// One scale for all plots keeps their lettering alike.
#let plot(svg, words) = layout(room => {
  let picture = image.with(bytes(svg), format: "svg", alt: words)
  let size = measure(picture())
  align(center, picture(width: calc.min(room.width, 0.65 * size.width)))
})
