// The look of the PDF. pdf.py appends the chapters, which call the functions defined here.
#let blue = rgb("0072B2")
#let title = "Sustainable service composition in cloud manufacturing"
#set document(title: title, author: "the cmsc authors")
#set page(paper: "a4", margin: (x: 24mm, y: 24mm))
#set text(font: ("Libertinus Serif", sys.inputs.chinese, "New Computer Modern Math"), size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true, spacing: 1.15em)
#set math.cases(gap: 0.9em)
#set smartquote(enabled: true)

#show heading: set text(fill: blue)
#show heading: set block(above: 1.5em, below: 0.8em)
#show heading: set par(justify: false)
#show heading.where(level: 1): it => pagebreak(weak: true) + block(below: 1.2em, text(size: 21pt, it.body))
#show link: set text(fill: blue.darken(20%))
#show raw: set text(font: ("DejaVu Sans Mono", sys.inputs.chinese))
#show quote.where(block: true): it => block(
  width: 100%, inset: 8pt, fill: rgb("F1F8FC"), stroke: (left: 2pt + blue), breakable: false, it.body,
)

#set table(stroke: (_, y) => (bottom: if y == 0 { 0.7pt } else { 0.3pt + luma(200) }))
#show table: set par(justify: false)
#show table: set text(size: 9pt)
#show table.cell.where(y: 0): strong
#set table.cell(breakable: false)
#show figure.where(kind: table): set block(breakable: true)
// A table stays on one page unless it is long.
#let kept-together(body) = layout(room => block(breakable: measure(body, width: room.width).height > 110mm, body))
#show figure.where(kind: table): it => { show align: inner => inner.body; set align(left); kept-together(it.body) }

// Something that is too wide for the page is made smaller.
#let fitted(body, spare: 0pt) = layout(room => {
  let factor = calc.min(1, (room.width - spare) / measure(body).width)
  scale(factor * 100%, reflow: true, box(width: measure(body).width, body))
})

#let displayed(number, body) = block(width: 100%, breakable: false, {
  align(center, fitted(body, spare: if number == "" { 0pt } else { 44pt }))
  if number != "" { place(right + horizon, "(" + number + ")") }
})
#let code(source) = block(
  width: 100%, inset: 7pt, radius: 2pt, fill: luma(245), breakable: source.split("\n").len() > 30,
  { set par(justify: false); show raw: set text(size: 8pt); raw(source, lang: "python", block: true) },
)
#let printed(output) = pad(left: 7pt, { set par(justify: false); show raw: set text(size: 8pt); raw(output, block: true) })
#let said(sentence) = par(sentence)
#let table-title(words) = block(sticky: true, strong(words))
#let results(sides, cells) = {
  let body = table(
    columns: sides.len(), align: sides, inset: (x: 4pt, y: 3.5pt),
    table.header(..cells.slice(0, sides.len())), ..cells.slice(sides.len()),
  )
  let has-sentences = cells.slice(sides.len()).any(cell => cell.len() > 40)
  let rows = cells.len() / sides.len()
  if has-sentences or rows > 35 { kept-together(body) } else { fitted(body) }
}
#let folded(purpose) = block(sticky: true, text(size: 8pt, fill: luma(100))[Folded cell: #purpose])
#let picture(file, pixels, alt) = block(
  width: 100%, sticky: true, align(center, image(file, alt: alt, width: calc.min(pixels * 0.28pt, 162mm))),
)
#let caption(body) = pad(x: 12pt, block(breakable: false, text(size: 9.5pt, body)))

#v(28%)
#align(center)[
  #set par(justify: false)
  #text(size: 28pt, fill: blue, title)
  #v(1em)
  #text(size: 14pt)[the cmsc authors]
]

#set page(
  numbering: "1",
  header: context {
    let starts-here = query(heading.where(level: 1)).any(it => it.location().page() == here().page())
    let earlier = query(heading.where(level: 1).before(here()))
    if earlier.len() > 0 and not starts-here { align(right, text(size: 9pt, fill: luma(100), earlier.last().body)) }
  },
)
#show outline.entry.where(level: 1): it => block(above: 0.9em, strong(it))
// The glossary's letters are headings too, but not worth a line here.
#show outline.entry.where(level: 2): it => if it.element.body.fields().at("text", default: "..").len() > 1 { it }
#outline(depth: 2)

