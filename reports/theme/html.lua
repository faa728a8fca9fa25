-- The parts of a report as HTML, styled by report.html.

local layout = {}

local function raw(code, ...) return pandoc.RawBlock("html", code:format(...)) end

local function labelled(target, caption)
  local label = pandoc.Span(target.name .. "\u{a0}" .. target.number .. ".", { class = "label" })
  return pandoc.Plain(pandoc.Inlines({ label, pandoc.Space() }) .. caption)
end

local function download(path, target)
  local file = assert(io.open(path, "rb"))
  local data = file:read("a"):gsub("[^0-9A-Za-z.,-]", function(c) return ("%%%02X"):format(c:byte()) end)
  file:close()
  return raw('<a class="download" download="%s.csv" href="data:text/csv;charset=utf-8,%s">Download CSV</a>', target.anchor, data)
end

function layout.table(grid)
  grid.colspecs = grid.colspecs:map(function(spec) return { spec[1] } end)
  return pandoc.Div({ grid }, { class = "scroll", tabindex = "0" })
end

function layout.table_float(target, caption, div)
  local blocks = pandoc.Blocks({
    raw('<figure id="%s" class="table-float"><figcaption>', target.anchor), labelled(target, caption), raw("</figcaption>"),
  }) .. div.content
  if div.attributes.csv then blocks:insert(download(div.attributes.csv, target)) end
  return blocks .. { raw("</figure>") }
end

local function picture(image)
  local inches = tonumber((image.width or ""):match("^([%d.]+)in$"))
  local width = inches and ("%.0f%%"):format(math.min(inches / 6.3, 1) * 100) or image.width
  local element = pandoc.Image({ pandoc.Str(image.alt) }, image.src, "", { width = width })
  -- The empty text keeps Quarto from making a figure of an image that stands alone.
  return pandoc.Div(pandoc.Plain({ element, pandoc.Str("") }), { class = "picture" })
end

local function figure(opening, images, caption)
  return pandoc.Blocks({ opening }) .. images:map(picture) .. { raw("<figcaption>"), caption, raw("</figcaption></figure>") }
end

function layout.figure(target, caption, images)
  return figure(raw('<figure id="%s">', target.anchor), images, labelled(target, caption))
end

function layout.summary_figure(caption, image)
  return figure(raw("<figure>"), pandoc.List({ image }), pandoc.Plain(caption))
end

function layout.equation(target, math)
  local number = pandoc.Span("(" .. target.number .. ")", { class = "number" })
  return pandoc.Span({ math, number }, { id = target.anchor, class = "equation" })
end

local function numbered(number, title)
  return pandoc.Inlines(number and { pandoc.Span(number, { class = "number" }), pandoc.Space() } or {}) .. title
end

function layout.heading(header, target)
  if header.identifier == "contents" then return {} end
  local number = target.name == "Appendix" and "Appendix " .. target.number or target.number
  header.content = numbered(number, header.content)
  header.level = math.min(header.level + 1, 6) -- the title is the only h1
  return header
end

local function links(targets)
  return pandoc.BulletList(targets:map(function(target)
    local link = pandoc.Link(numbered(target.number, target.title), "#" .. target.anchor)
    link.classes:insert("level-" .. (target.level or 0))
    return { pandoc.Plain({ link }) }
  end))
end

function layout.list(class, targets)
  if class == "contents" then return {} end -- the side navigation stands in for it
  local summary = raw('<details class="list"><summary>Show all %d</summary>', #targets)
  return { summary, links(targets), raw("</details>") }
end

function layout.cover(div, meta)
  meta.cover = div.content
  return {}
end

function layout.block() end

function layout.finish(doc, sections)
  doc.meta.navigation = pandoc.Blocks({ links(sections) })
end

return layout
