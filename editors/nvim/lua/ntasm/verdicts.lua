-- Shows the verdict beside each claim, and never one that belongs to an older text.
--
-- The verdicts are the server's code lenses. Neovim's own display of those drops a refresh while
-- another is under way, and keeps a lens until it is replaced, so it can leave a stale "proved".

local M = {}

local api = vim.api
local namespace = api.nvim_create_namespace('ntasm_verdicts')
local PUBLISH = 'textDocument/publishDiagnostics'

local function erase(buffer)
  api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
end

local function refresh(client, buffer)
  local tick = api.nvim_buf_get_changedtick(buffer)
  local function draw(_, lenses)
    if not api.nvim_buf_is_loaded(buffer) or tick ~= api.nvim_buf_get_changedtick(buffer) then
      return
    end
    erase(buffer)
    for _, lens in ipairs(lenses or {}) do
      local mark = { virt_text = { { lens.command.title, 'LspCodeLens' } }, hl_mode = 'combine' }
      api.nvim_buf_set_extmark(buffer, namespace, lens.range.start.line, 0, mark)
    end
  end
  local params = { textDocument = { uri = vim.uri_from_bufnr(buffer) } }
  if vim.fn.has('nvim-0.11') == 1 then
    client:request('textDocument/codeLens', params, draw, buffer)
  else
    client.request('textDocument/codeLens', params, draw, buffer)
  end
end

-- The server publishes diagnostics after each edit, and whenever a verdict changes.
M.handlers = {
  [PUBLISH] = function(problem, result, context, config)
    vim.lsp.handlers[PUBLISH](problem, result, context, config)
    local client, buffer = vim.lsp.get_client_by_id(context.client_id), vim.uri_to_bufnr(result.uri)
    if client and api.nvim_buf_is_loaded(buffer) then
      refresh(client, buffer)
    end
  end,
}

-- An edit takes the buffer's verdicts away until the server has seen it.
function M.attach(buffer)
  local function changed()
    erase(buffer)
  end
  api.nvim_buf_attach(buffer, false, { on_lines = changed, on_reload = changed })
end

-- Without a server, nothing would keep them true.
M.erase_all = vim.schedule_wrap(function()
  vim.tbl_map(erase, api.nvim_list_bufs())
end)

return M
