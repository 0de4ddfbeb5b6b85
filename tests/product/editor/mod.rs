//! Live verification: over the protocol, in Neovim, and on the web page.

mod browser;
mod client;
mod neovim;
mod page;
mod protocol;

/// The declarations that the tests of list code share. It has 8 lines.
const LISTS: &str = "#include <stddef.h>
struct list { int data; struct list *next; };
/*@ Predicate listrep(struct list *x) = x == NULL && emp ||
      exists v y, x != NULL && x->next == y && x->data == v && listrep(y) */
void free_list_node(struct list *x)
/*@ With d n Require x->data == d && x->next == n Ensure emp */;

// Gibt die Liste frei: 释放 🗑
";

/// Each line of a function, and the state once it has been typed.
const SLL_FREE: &[(&str, Option<&str>)] = &[
    ("void sll_free(struct list *x)", None),
    ("/*@ Require listrep(x) Ensure emp */", None),
    ("{", Some("x == x@pre && listrep(x)")),
    ("  /*@ Inv listrep(x) */", Some("x == x@pre && listrep(x)")),
    ("  while (x != NULL) {", Some("x == x@pre && x != 0 && listrep(x)")),
    (
        "    /*@ exists v n, x->data == v && x->next == n && listrep(n) */",
        Some("exists v n, x == x@pre && x != 0 && x->data == v && x->next == n && listrep(n)"),
    ),
    (
        "    struct list *y = x->next;",
        Some("exists v, x == x@pre && x != 0 && x->data == v && x->next == y && listrep(y)"),
    ),
    ("    free_list_node(x);", Some("x == x@pre && x != 0 && listrep(y)")),
    ("    x = y;", Some("exists x_v, y == x && x_v != 0 && listrep(x)")),
    ("  }", Some("x == 0 && listrep(x)")),
    ("}", Some("x == 0 && listrep(x)")),
];
