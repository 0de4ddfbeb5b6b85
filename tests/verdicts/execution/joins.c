// Paths join after many branches, and a join loses nothing.
int any(void) /*@ Require emp Ensure emp */;

#define FOUR(s) s s s s
#define STEP if (any()) { hits++; *p += 1; } else { *p += 2; }

int ok_many_branches(int *p)
/*@ Require *p == 0 Ensure 12 <= *p && *p <= 24 && 0 <= __return && __return <= 12 */
{
  int hits = 0;
  FOUR(STEP) FOUR(STEP) FOUR(STEP)
  return hits;
}

int bad_many_branches(int *p)
/*@ Require *p == 0 Ensure 12 <= *p && *p <= 24 && 0 <= __return && __return <= 11 */
{
  int hits = 0;
  FOUR(STEP) FOUR(STEP) FOUR(STEP)
  return hits;
}

#define PASS if (any()) hits++;

int ok_set_on_every_path(int x) /*@ Require emp Ensure __return == (x > 0 ? 1 : 2) */
{
  int hits = 0, r;
  if (x > 0)
    r = 1;
  FOUR(PASS) FOUR(PASS)
  if (x <= 0)
    r = 2;
  return r;
}

int bad_set_on_every_path(int x) /*@ Require emp Ensure emp */
{
  int hits = 0, r;
  if (x > 0)
    r = 1;
  FOUR(PASS) FOUR(PASS)
  if (x < 0)
    r = 2;
  return r;
}
