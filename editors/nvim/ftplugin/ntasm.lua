-- Starts one `ntasm lsp` for all buffers. Set `vim.g.ntasm_command` if it is not on the PATH.

vim.bo.commentstring = '// %s'
vim.bo.comments = '://'
-- Aligned lists are read by column, so indentation is spaces.
vim.bo.expandtab = true
vim.bo.shiftwidth = 2
vim.bo.omnifunc = 'v:lua.vim.lsp.omnifunc'

local command = vim.g.ntasm_command or 'ntasm'
if vim.fn.executable(command) == 0 then
  return
end

local verdicts = require('ntasm.verdicts')
local config = { name = 'ntasm', cmd = { command, 'lsp' }, handlers = verdicts.handlers, on_exit = verdicts.erase_all }
if vim.lsp.start then
  vim.lsp.start(config)
else
  -- Neovim 0.7 does not reuse a running server by itself.
  if not (vim.g.ntasm_client and vim.lsp.get_client_by_id(vim.g.ntasm_client)) then
    vim.g.ntasm_client = vim.lsp.start_client(config)
  end
  vim.lsp.buf_attach_client(0, vim.g.ntasm_client)
end
verdicts.attach(vim.api.nvim_get_current_buf())

vim.keymap.set('n', 'K', vim.lsp.buf.hover, { buffer = true, desc = 'Goals at the cursor' })
vim.keymap.set('n', 'gd', vim.lsp.buf.definition, { buffer = true, desc = 'Go to definition' })
vim.keymap.set('n', 'gO', vim.lsp.buf.document_symbol, { buffer = true, desc = 'Outline' })
vim.keymap.set('n', 'grr', vim.lsp.buf.references, { buffer = true, desc = 'References' })
vim.keymap.set('n', 'grn', vim.lsp.buf.rename, { buffer = true, desc = 'Rename' })
vim.keymap.set('n', 'gra', vim.lsp.buf.code_action, { buffer = true, desc = 'Paste an invariant or missing cases' })
-- Neovim 0.7 has the older name.
vim.keymap.set('n', 'grf', vim.lsp.buf.format or vim.lsp.buf.formatting_sync, { buffer = true, desc = 'Format' })
