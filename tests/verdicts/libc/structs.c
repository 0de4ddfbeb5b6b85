// `memcpy` and `memmove` of one whole struct.

#include <string.h>

struct point { int x, y; };
struct padded { char tag; struct { long wide; }; struct point at; unsigned flag : 3; };
struct named { short code; char name[6]; };

void ok_copy(struct point *to, const struct point *from)
/*@ With x y
    Require from->x == x && from->y == y && has_permission(to)
    Ensure from->x == x && from->y == y && to->x == x && to->y == y */
{
  memcpy(to, from, sizeof *to);
}

void bad_half(struct point *to, const struct point *from)
/*@ With x y
    Require from->x == x && from->y == y && has_permission(to)
    Ensure from->x == x && from->y == y && to->x == x && to->y == y */
{
  memcpy(to, from, sizeof to->x);
}

void bad_onto_itself(struct point *p)
/*@ With x y Require p->x == x && p->y == y Ensure p->x == x && p->y == y */
{
  memcpy(p, p, sizeof *p);
}

long ok_locals(void)
/*@ Require emp Ensure __return == 14 */
{
  struct padded a = { 1, { 2 }, { 3, 4 }, 4 }, b;
  memmove(&b, &a, sizeof a);
  return b.tag + b.wide + b.at.x + b.at.y + b.flag;
}

long bad_locals(void)
/*@ Require emp Ensure __return == 3 */
{
  struct padded a = { 1, { 2 }, { 3, 4 }, 4 }, b;
  memmove(&b, &a, sizeof a);
  return b.at.y;
}

void ok_padding_is_owned(struct padded *to)
/*@ Require has_permission(to) * padding(to) Ensure has_permission(to) * padding(to) */
{
  struct padded zero = { 0 };
  memcpy(to, &zero, sizeof zero);
}

void bad_padding_is_not_owned(struct padded *to)
/*@ Require has_permission(to) Ensure has_permission(to) */
{
  struct padded zero = { 0 };
  memcpy(to, &zero, sizeof zero);
}

void ok_array_inside(struct named *to, struct named *from)
/*@ With l
    Require from->code == 1 && CharArray::full(from->name, 6, l) * has_permission(to)
    Ensure from->code == 1 && to->code == 1 && CharArray::full(from->name, 6, l) * CharArray::full(to->name, 6, l) */
{
  memcpy(to, from, sizeof *to);
}
