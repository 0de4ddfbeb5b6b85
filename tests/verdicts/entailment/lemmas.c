// Lemmas are used where the search alone gets no further.

struct tree {
  struct tree *left, *right;
};

/*@ Inductive shape = leaf | fork(shape, shape) */

/*@ Function size(t: shape): Z = match t with | leaf => 0 | fork(l, r) => size(l) + 1 + size(r) end */
/*@ Function mirror(t: shape): shape = match t with | leaf => leaf | fork(l, r) => fork(mirror(r), mirror(l)) end */

/*@ Predicate tree(struct tree *p, t: shape) =
      p == NULL && t == leaf && emp ||
      exists l r, p != NULL && t == fork(l, r) && tree(p->left, l) * tree(p->right, r) */

/*@ Predicate nodes(struct tree *p) = p == NULL && emp || p != NULL && nodes(p->left) * nodes(p->right) */

/*@ Lemma size_is_natural(t: shape): 0 <= size(t) */
/*@ Lemma mirror_keeps_size(t: shape): size(mirror(t)) == size(t) */
/*@ Lemma forget_shape(p: Z, t: shape): tree(p, t) |-- nodes(p) */
/*@ Lemma has_shape(p: Z): nodes(p) |-- exists t, tree(p, t) */

int ok_size(struct tree *p)
/*@ With t Require size(t) < 1000 && tree(p, t) Ensure __return == size(t) && tree(p, t) */
{
  if (!p) {
    return 0;
  }
  int left = ok_size(p->left);
  return left + 1 + ok_size(p->right);
}

// Wrong: nothing bounds the size.
int bad_size(struct tree *p)
/*@ With t Require tree(p, t) Ensure __return == size(t) && tree(p, t) */
{
  if (!p) {
    return 0;
  }
  int left = bad_size(p->left);
  return left + 1 + bad_size(p->right);
}

void ok_flip(struct tree *p)
/*@ With t Require tree(p, t) Ensure tree(p, mirror(t)) */
{
  if (p) {
    struct tree *left = p->left;
    p->left = p->right;
    p->right = left;
    ok_flip(p->left);
    ok_flip(p->right);
  }
}

void ok_flip_keeps_size(struct tree *p)
/*@ With t Require tree(p, t) Ensure exists u, size(u) == size(t) && tree(p, u) */
{
  ok_flip(p);
}

void ok_flip_any(struct tree *p)
/*@ Require nodes(p) Ensure nodes(p) */
{
  ok_flip(p);
}

// Wrong: a tree need not be its own mirror image.
void bad_flip(struct tree *p)
/*@ With t Require tree(p, t) Ensure tree(p, t) */
{
  ok_flip(p);
}
