-- Edits a file under the plugin, and prints what Neovim saw as JSON.

vim.opt.runtimepath:append(vim.env.PLUGIN)
vim.g.ntasm_command = vim.env.NTASM

local PATIENCE = 60000

local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

local function observe()
  local seen = { highlight = vim.fn.synIDattr(vim.fn.synID(1, 1, 1), 'name') }
  vim.wait(PATIENCE, function() return #errors() > 0 end)
  seen.failing = errors()[1].lnum
  local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = 12, character = 4 } }
  local _, reply = next(vim.lsp.buf_request_sync(0, 'textDocument/hover', place, PATIENCE))
  seen.hover = reply.result.contents.value
  vim.cmd('silent 2substitute/-/+/')
  seen.mended = vim.wait(PATIENCE, function() return #errors() == 0 end)
  io.stdout:write(vim.json.encode(seen))
end

vim.api.nvim_create_autocmd('VimEnter', {
  callback = function()
    xpcall(observe, function(message) io.stderr:write(message) end)
    vim.cmd('quitall!')
  end,
})
