/* One proof of the body serves two specs: for different cells, and for the same cell passed twice. */

/*@ Import Coq Require Import swapping */
/*@ Extern Coq (cells :: *) */
/*@ Extern Coq (Apart : Z -> Z -> cells)
               (Same : Z -> cells)
               (holding : Z -> Z -> cells -> Assertion)
               (swapped : cells -> cells) */

void swap(int *px, int *py)
/*@ all
    With both
    Require holding(px, py, both)
    Ensure holding(px, py, swapped(both)) */;

void swap(int *px, int *py)
/*@ neq <= all
    With x y
    Require x == *px && y == *py
    Ensure y == *px && x == *py */;

void swap(int *px, int *py)
/*@ eq <= all
    With x
    Require px == py && x == *px
    Ensure x == *py */;

void swap(int *px, int *py)
/*@ all */
{
    /*@ exists p q, px == p && py == q && holding(p, q, both)
        which implies
        (exists x y, px == p && py == q && both == Apart(x, y) && data_at(p, int, x) * data_at(q, int, y)) ||
        (exists x, px == p && py == q && p == q && both == Same(x) && data_at(p, int, x)) */
    int held = *px;
    *px = *py;
    *py = held;
}

void rotate(int *a, int *b, int *c)
/*@ With x y z
    Require *a == x && *b == y && *c == z
    Ensure *a == y && *b == z && *c == x */
{
    swap(a, b) /*@ where (neq) */;
    swap(b, c) /*@ where (neq) */;
    swap(c, c) /*@ where (eq) */;
}
