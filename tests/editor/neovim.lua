-- A session in Neovim, with editors/neovim.lua as its configuration, in a folder with the crossing model.
local function await(what, condition)
  assert(vim.wait(60000, condition, 10), "waited in vain for " .. what)
end

local function same(found, expected)
  assert(vim.deep_equal(found, expected), vim.inspect(found) .. " is not " .. vim.inspect(expected))
end

local function set_line(number, text)
  vim.api.nvim_buf_set_lines(0, number - 1, number, true, { text })
end

local function await_diagnostics(buffer, expected)
  local found
  vim.wait(60000, function()
    found = vim.tbl_map(function(it) return (it.lnum + 1) .. ": " .. it.message:match("[^\n]*") end, vim.diagnostic.get(buffer))
    return vim.deep_equal(found, expected)
  end, 10)
  same(found, expected)
end

local function press_on(line, word, keys)
  vim.api.nvim_win_set_cursor(0, { line, vim.fn.getline(line):find(word, 1, true) - 1 })
  vim.cmd("normal " .. keys)
end

--- The entries that the keys put in the quickfix or location list.
local function listed(line, word, keys)
  local window = vim.api.nvim_get_current_win()
  local function entries() return vim.list_extend(vim.fn.getqflist(), vim.fn.getloclist(window)) end
  vim.fn.setqflist({})
  vim.fn.setloclist(window, {})
  press_on(line, word, keys)
  await(keys, function() return #entries() > 0 end)
  vim.api.nvim_set_current_win(window)
  return entries()
end

local function session()
  vim.cmd("edit crossing.rebeca")
  local model = vim.api.nvim_get_current_buf()

  -- Neovim counts bytes, and the protocol UTF-16 units.
  local line = "/* 😀é */ naer = true"
  set_line(15, line)
  await_diagnostics(model, { "15: expected `;`, found `gate`", "15: unknown name `naer`" })
  same(vim.diagnostic.get(model)[2].col, line:find("naer") - 1)

  set_line(16, "/* 😀😀😀 */ gate.lower() after(1);")
  press_on(16, "lower", "gd")
  await("the definition", function() return vim.fn.line(".") == 30 end)
  same(vim.fn.expand("<cword>"), "lower")

  press_on(17, "APPROACH", "K")
  await("the hover", function() return #vim.api.nvim_list_wins() == 2 end)
  local popup = vim.api.nvim_list_wins()[2]
  local shown = table.concat(vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(popup), 0, -1, true), "\n")
  assert(shown:find("env int APPROACH = 6", 1, true), shown)
  vim.api.nvim_win_close(popup, true)

  local function place(entry) return vim.fn.fnamemodify(vim.fn.bufname(entry.bufnr), ":e") .. ":" .. entry.lnum end
  same(vim.tbl_map(place, listed(28, "down", "gr")), { "property:3", "rebeca:28", "rebeca:32", "rebeca:36" })
  same(#listed(28, "down", "gO"), 14)

  set_line(15, "gate.")
  local cursor = { textDocument = { uri = vim.uri_from_bufnr(model) }, position = { line = 14, character = 5 } }
  local _, answer = next(vim.lsp.buf_request_sync(model, "textDocument/completion", cursor, 60000))
  same(vim.tbl_map(function(item) return item.label end, answer.result), { "lower", "raise", "down" })

  set_line(15, "near = true;")
  set_line(4, "env int APPROACH = 4;")
  await_diagnostics(model, {})
  vim.cmd("hide edit crossing.property")
  local properties = vim.api.nvim_get_current_buf()
  local said
  vim.notify = function(message) said = message end
  vim.cmd("RebecaVerify")
  await("the verdict", function() return said end)
  same(said:match("crossing.*"), "crossing.rebeca: 1 check violated (safe), 6 checks hold")
  await_diagnostics(properties, { "7: violated: safe" })

  press_on(4, "onRoad", "gd")
  await("the model", function() return vim.api.nvim_get_current_buf() == model and vim.fn.line(".") == 8 end)
  set_line(4, "env int APPROACH = 6;")
  await_diagnostics(properties, {})
end

local passed, failure = xpcall(session, debug.traceback)
io.stdout:write(passed and "all steps passed" or failure, "\n")
vim.cmd(passed and "quitall!" or "cquit")
