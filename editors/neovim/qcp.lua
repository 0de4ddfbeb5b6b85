-- Live verification in Neovim 0.7 or later: starts `qcp lsp` for C files and shows its marks in the sign column.

local signs = {
  passed = { "✓", "QcpPassed" },
  open = { "?", "DiagnosticWarn" },
  failed = { "✗", "DiagnosticError" },
}
vim.cmd("highlight default QcpPassed ctermfg=Green guifg=#35b863")
local namespace = vim.api.nvim_create_namespace("qcp")

local function show_marks(_, result)
  local buffer = vim.uri_to_bufnr(result.uri)
  if not vim.api.nvim_buf_is_loaded(buffer) then
    return
  end
  vim.api.nvim_buf_clear_namespace(buffer, namespace, 0, -1)
  for kind, sign in pairs(signs) do
    for _, line in ipairs(result.marks[kind]) do
      if line < vim.api.nvim_buf_line_count(buffer) then
        vim.api.nvim_buf_set_extmark(buffer, namespace, line, 0, { sign_text = sign[1], sign_hl_group = sign[2] })
      end
    end
  end
end

local config = { name = "qcp", cmd = { "qcp", "lsp" }, handlers = { ["qcp/marks"] = show_marks } }
local client

vim.api.nvim_create_autocmd({ "BufReadPost", "BufNewFile" }, {
  pattern = { "*.c", "*.h", "*.qcp", "*.strategies" },
  callback = function(event)
    if vim.lsp.start then
      vim.lsp.start(config, { bufnr = event.buf })
    else
      client = client or vim.lsp.start_client(config)
      vim.lsp.buf_attach_client(event.buf, client)
    end
  end,
})
