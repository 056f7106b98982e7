-- Edits a file under the plugin, and prints what Neovim saw as JSON.

vim.opt.runtimepath:append(vim.env.PLUGIN)
vim.g.ntasm_command = vim.env.NTASM

local PATIENCE = 60000

local function errors()
  return vim.diagnostic.get(0, { severity = vim.diagnostic.severity.ERROR })
end

-- All text that is drawn beside the buffer's own.
local function drawn()
  local texts = {}
  for _, namespace in pairs(vim.api.nvim_get_namespaces()) do
    for _, mark in ipairs(vim.api.nvim_buf_get_extmarks(0, namespace, 0, -1, { details = true })) do
      for _, chunk in ipairs(mark[4].virt_text or {}) do
        table.insert(texts, chunk[1])
      end
    end
  end
  return table.concat(texts, '\n')
end

local function shows(text)
  return vim.wait(PATIENCE, function() return drawn():find(text, 1, true) ~= nil end)
end

local function observe()
  local seen = { highlight = vim.fn.synIDattr(vim.fn.synID(1, 1, 1), 'name') }
  vim.wait(PATIENCE, function() return #errors() > 0 end)
  seen.failing = errors()[1].lnum
  local place = { textDocument = { uri = vim.uri_from_bufnr(0) }, position = { line = 12, character = 4 } }
  local _, reply = next(vim.lsp.buf_request_sync(0, 'textDocument/hover', place, PATIENCE))
  seen.hover = reply.result.contents.value
  vim.cmd('silent 2substitute/-/+/')
  seen.mended = shows('grows: proved') and #errors() == 0
  vim.cmd('silent 2substitute/+/-/')
  seen.after_edit = drawn()
  seen.refuted_again = shows('grows: refuted')
  vim.cmd('silent 2substitute/-/+/')
  shows('grows: proved')
  -- With a syntax error there is no claim, and so no lens to replace the old one.
  vim.cmd('silent 8substitute/always/always )/')
  shows('Counter.defined: proved')
  seen.without_claim = drawn()
  io.stdout:write(vim.json.encode(seen))
end

vim.api.nvim_create_autocmd('VimEnter', {
  callback = function()
    xpcall(observe, function(message) io.stderr:write(message) end)
    vim.cmd('quitall!')
  end,
})
