//! A real client: headless Neovim with the set-up file that we ship.

use super::{LISTS, SLL_FREE};
use crate::support::{Run, Sandbox, checkout};

/// Types each line of `lines.txt`, and writes the hover after it. Then it reads `x` after freeing it.
const SCRIPT: &str = r#"
local function ask(method)
  local answers = vim.lsp.buf_request_sync(0, method, vim.lsp.util.make_position_params(0, "utf-16"), 60000)
  return select(2, next(answers)).result
end
local function type_line(line)
  vim.api.nvim_buf_set_lines(0, -1, -1, true, { line })
  vim.cmd("normal! G$l")
  local hover = ask("textDocument/hover")
  return hover and hover.contents.value:match("```c\n(.-)\n```"):gsub("\n", " ") or "-"
end

vim.o.virtualedit = "onemore"
vim.cmd("edit a.c")
assert(vim.wait(60000, function()
  local _, client = next(vim.lsp.buf_get_clients(0))
  return client and client.initialized
end))
for line in io.lines("lines.txt") do
  io.write(type_line(line), "\n")
end
vim.api.nvim_buf_set_lines(0, 14, -1, true, { "free_list_node(x);", "/* 释放 */ x = x->next;" })
ask("qcp/report")
for _, found in ipairs(vim.diagnostic.get(0)) do
  if found.message:find("x->next", 1, true) then
    io.write("error at ", vim.fn.getline(found.lnum + 1):sub(found.col + 1, found.end_col), "\n")
  end
end
for _, mark in ipairs(vim.api.nvim_buf_get_extmarks(0, vim.api.nvim_create_namespace("qcp"), { 14, 0 }, -1, {})) do
  io.write(vim.trim(vim.fn.getline(mark[2] + 1)), " is marked\n")
end
"#;

#[test]
fn neovim_shows_states_and_errors() {
    let lines: String = SLL_FREE.iter().map(|(line, _)| format!("{line}\n")).collect();
    let sandbox = Sandbox::new(&[("a.c", LISTS), ("lines.txt", &lines), ("script.lua", SCRIPT)]);
    let mut neovim = sandbox.command("nvim");
    neovim.env("XDG_CACHE_HOME", sandbox.path(".cache")).env("XDG_STATE_HOME", sandbox.path(".state"));
    neovim.args(["--headless", "-n", "-i", "NONE", "-u"]).arg(checkout("editors/neovim/qcp.lua"));
    let run = Run::of(neovim.args(["-c", "luafile script.lua", "-c", "qall!"]));
    let states: String = SLL_FREE.iter().map(|(_, state)| format!("{}\n", state.unwrap_or("-"))).collect();
    let ending = "error at x->next\nfree_list_node(x); is marked\n/* 释放 */ x = x->next; is marked\n";
    assert_eq!(run.stdout, states + ending, "{}", run.stderr);
}
