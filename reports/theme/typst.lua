-- The parts of a report as calls of the functions in report.typ.

local layout = {}
local ALIGN = { AlignRight = "right", AlignCenter = "center" }

local function raw(code, ...) return pandoc.RawInline("typst", code:format(...)) end

local function quoted(text)
  return '"' .. text:gsub('[\\"]', "\\%0"):gsub("\n", "\\n") .. '"'
end

-- Plain words become a Typst string, which can hold no markup.
local function content(inlines)
  if not inlines:find_if(function(inline) return inline.t ~= "Str" and inline.t ~= "Space" end) then
    return pandoc.Inlines({ raw("%s", quoted(pandoc.utils.stringify(inlines))) })
  end
  return pandoc.Inlines({ raw("[#none;") }) .. inlines .. { raw("]") }
end

local function call(opening, inlines, closing)
  return pandoc.Plain(pandoc.Inlines({ opening }) .. content(inlines) .. { closing or raw(")") })
end

local function around(opening, blocks)
  return pandoc.Blocks({ opening }) .. blocks .. { pandoc.RawBlock("typst", "]") }
end

local function name(target) return quoted(target.name .. " " .. target.number) end

function layout.table(grid, fit)
  local widths, aligns = {}, {}
  for i, spec in ipairs(grid.colspecs) do
    widths[i] = ("%.2f%%,"):format(100 * fit.widths[i] - 0.005)
    aligns[i] = (ALIGN[spec[1]] or "left") .. ","
  end
  local code = pandoc.Inlines({
    raw("#data-table(widths: (%s), aligns: (%s), size: %.2fpt, header: (",
      table.concat(widths), table.concat(aligns), fit.size),
  })
  local function add(rows)
    for _, row in ipairs(rows) do
      for _, cell in ipairs(row.cells) do
        code:extend(content(pandoc.utils.blocks_to_inlines(cell.contents))):insert(raw(","))
      end
    end
  end
  add(grid.head.rows)
  code:insert(raw("),"))
  for _, body in ipairs(grid.bodies) do add(body.body) end
  code:insert(raw(")"))
  local caption = pandoc.utils.blocks_to_inlines(grid.caption.long)
  return #caption > 0 and { pandoc.Para(caption), pandoc.Plain(code) } or pandoc.Plain(code)
end

function layout.table_float(target, caption, div)
  local grid, note = div.content[#div.content - 1], div.content[#div.content]
  if grid and grid.t == "Plain" and note.t == "Div" then -- keep a note on its table's page
    grid.content[1].text = grid.content[1].text:gsub("%(", "(noted: true, ", 1)
  end
  return around(call(raw("#table-float(<%s>, %s, ", target.anchor, name(target)), caption, raw(")[")), div.content)
end

local function picture(image)
  local inches = (image.width or ""):match("^[%d.]+in$")
  local width = inches and ("calc.min(%s / 16cm, 1) * 100%%"):format(inches)
    or (image.width or ""):match("^[%d.]+%%$") or "auto"
  return ("image(%s, width: %s, alt: %s)"):format(quoted(image.src), width, quoted(image.alt))
end

-- A later page of a figure repeats the caption's bold warnings.
local function continued(caption)
  local words = pandoc.Inlines("Continued.")
  for _, inline in ipairs(caption) do
    if inline.t == "Strong" then words:extend({ pandoc.Space(), inline }) end
  end
  return words
end

function layout.figure(target, caption, images)
  local blocks = pandoc.Blocks({})
  for page, image in ipairs(images) do
    local anchor = page == 1 and "<" .. target.anchor .. ">" or "none"
    local opening = raw("#figure-float(%s, %s, %s, ", anchor, name(target), picture(image))
    blocks:insert(call(opening, page == 1 and caption or continued(caption)))
  end
  return blocks
end

function layout.summary_figure(caption, image)
  return call(raw("#summary-figure(%s, ", picture(image)), caption)
end

function layout.equation(target, math)
  return { raw("#numbered-equation(<%s>, %s)[", target.anchor, quoted(target.number)), math, raw("];") }
end

function layout.heading(header, target)
  local number = target.name == "Appendix" and "Appendix " .. target.number or target.number
  local starts_page = header.classes:includes("new-page") or target.name ~= "Section"
  local opening = raw("%s#section(label(%s), %d, %s, ", starts_page and "#pagebreak(weak: true)\n" or "",
    quoted(header.identifier), header.level, number and quoted(number) or "none")
  return call(opening, header.content)
end

function layout.list(class, targets)
  return pandoc.Blocks(targets:map(function(target)
    local opening = raw("#list-entry(label(%s), %d, %s, ", quoted(target.anchor), target.level or 0, quoted(target.number or ""))
    return call(opening, target.title)
  end))
end

function layout.cover(div, meta)
  meta.cover = div.content
  return {}
end

local STYLED = { sources = true, ["table-note"] = true, warning = true, draft = true, ["data-kind"] = true, byline = true, ["executive-summary"] = true }

function layout.block(div, class)
  if STYLED[class] then return around(pandoc.RawBlock("typst", "#" .. class .. "["), div.content) end
end

function layout.finish(doc)
  doc.blocks = doc.blocks:walk({
    CodeBlock = function(code) return pandoc.Plain({ raw("#raw(block: true, %s)", quoted(code.text)) }) end,
    Str = function(word) -- Typst would take a closing quote after a year for a prime
      if word.text:match("^’") or word.text:match("%d’") then return raw("#%s;", quoted(word.text)) end
    end,
  })
end

return layout
