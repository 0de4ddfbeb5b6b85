// Long chains of joins and assignments, which only summaries keep small.

#define COUNT(n) if (flags > n) total++; if (other < n) total += 2;
#define COUNT_5(n) COUNT(n##0) COUNT(n##1) COUNT(n##2) COUNT(n##3) COUNT(n##4)
#define MEAN level = (level + sample) / 2;
#define MEAN_10 MEAN MEAN MEAN MEAN MEAN MEAN MEAN MEAN MEAN MEAN

int ok_counting(int total, int flags, int other)
/*@ Require total < 1000
    Ensure total <= __return && __return <= total + 30 */
{
  COUNT_5(1) COUNT_5(2)
  return total;
}

// Wrong: every condition can hold at once.
int bad_counting(int total, int flags, int other)
/*@ Require total < 1000
    Ensure total <= __return && __return <= total + 29 */
{
  COUNT_5(1) COUNT_5(2)
  return total;
}

int ok_running_mean(int level, int sample)
/*@ Require 0 <= level && level <= 100 && 0 <= sample && sample <= 100
    Ensure __return <= 100 */
{
  MEAN_10 MEAN_10 MEAN_10 MEAN_10 MEAN_10 MEAN_10
  return level;
}

// Wrong: both can be 100.
int bad_running_mean(int level, int sample)
/*@ Require 0 <= level && level <= 100 && 0 <= sample && sample <= 100
    Ensure __return < 100 */
{
  MEAN_10 MEAN_10 MEAN_10 MEAN_10 MEAN_10 MEAN_10
  return level;
}
