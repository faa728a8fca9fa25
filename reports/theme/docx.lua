-- The parts of a report as Word paragraphs with named styles, so that reviewers can edit them.

local layout = {}

local PAGE_BREAK = pandoc.RawBlock("openxml", '<w:p><w:r><w:br w:type="page"/></w:r></w:p>')
local STYLES = { ["table-note"] = "Table Note", warning = "Warning", draft = "Warning", ["data-kind"] = "Block Text", sources = "Bibliography" }

local function styled(style, blocks) return pandoc.Div(blocks, { ["custom-style"] = style }) end

local function labelled(target, caption)
  local label = pandoc.Span(pandoc.Strong(target.name .. "\u{a0}" .. target.number .. "."), { id = target.anchor })
  return pandoc.Para(pandoc.Inlines({ label, pandoc.Space() }) .. caption)
end

function layout.table(grid, fit)
  for i, spec in ipairs(grid.colspecs) do grid.colspecs[i] = { spec[1], fit.widths[i] } end
  local style = fit.size < 8.5 and "Table Text Small" or "Table Text"
  return grid:walk({ Plain = function(plain) return styled(style, { pandoc.Para(plain.content) }) end })
end

function layout.table_float(target, caption, div)
  return pandoc.Blocks({ styled("Table Caption", { labelled(target, caption) }) }) .. div.content
end

local function picture(image)
  local element = pandoc.Image({ pandoc.Str(image.alt) }, image.src, "", { width = image.width })
  return styled("Captioned Figure", { pandoc.Para({ element, pandoc.Str("") }) })
end

function layout.figure(target, caption, images)
  return pandoc.Blocks(images:map(picture)) .. { styled("Image Caption", { labelled(target, caption) }) }
end

function layout.summary_figure() return {} end -- only Word knows whether the page has room

function layout.equation(target, math)
  return pandoc.Span({ pandoc.Math("DisplayMath", math.text .. "\\qquad\\text{(" .. target.number .. ")}") }, { id = target.anchor })
end

function layout.heading(header, target)
  local number = target.name == "Appendix" and "Appendix " .. target.number or target.number
  if number then header.content:insert(1, pandoc.Str(number .. "\u{2003}")) end
  local starts_page = header.classes:includes("new-page") or target.name ~= "Section"
  return starts_page and { PAGE_BREAK, header } or header
end

function layout.list(class, targets)
  return pandoc.Blocks(targets:map(function(target)
    local text = pandoc.Inlines({ pandoc.Str(target.number and target.number .. "\u{2003}" or "") }) .. target.title
    return styled(target.level == 2 and "List Entry Indented" or "List Entry", { pandoc.Para({ pandoc.Link(text, "#" .. target.anchor) }) })
  end))
end

function layout.cover(div) return div.content end

function layout.block(div, class)
  if STYLES[class] then return styled(STYLES[class], div.content) end
end

return layout
