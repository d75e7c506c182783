-- Rebeca in Neovim 0.7 or later. Copy this file to ~/.config/nvim/plugin/rebeca.lua.
local client
local group = vim.api.nvim_create_augroup("rebeca", {})

local function verify()
  local command = { command = "rebeca-ta.verify", arguments = { vim.uri_from_bufnr(0) } }
  vim.lsp.buf_request(0, "workspace/executeCommand", command, function(failure)
    -- The server shows the verdict itself.
    if failure then vim.notify(failure.message, vim.log.levels.WARN) end
  end)
end

local function attach(event)
  if not (client and vim.lsp.get_client_by_id(client)) then
    local config = { name = "rebeca-ta", cmd = { "rebeca-ta", "lsp" }, init_options = vim.g.rebeca }
    client = (vim.lsp.start or vim.lsp.start_client)(config)
  end
  if not client then return end
  vim.lsp.buf_attach_client(event.buf, client)
  vim.bo.filetype = "rebeca"
  vim.bo.syntax = "java"
  vim.bo.commentstring = "// %s"
  vim.bo.omnifunc = "v:lua.vim.lsp.omnifunc"
  for keys, action in pairs({ gd = "definition", gr = "references", K = "hover", gO = "document_symbol" }) do
    vim.keymap.set("n", keys, function() vim.lsp.buf[action]() end, { buffer = true })
  end
  vim.api.nvim_buf_create_user_command(event.buf, "RebecaVerify", verify, {})
end

local files = { "*.rebeca", "*.property", "*.q" }
vim.api.nvim_create_autocmd({ "BufRead", "BufNewFile" }, { group = group, pattern = files, callback = attach })
