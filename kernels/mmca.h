// One node's step of the microscopic Markov chain, for one (beta, mu) or a vector of them.
#pragma once
#include "portable.h"

namespace sis {

// The probability 1 - q of being hit by some neighbour, q = prod_j (1 - beta r_j p_j).
// Building up 1 - q itself keeps full precision where p is tiny and cannot underflow on a hub.
// `reach` holds r for each edge, or is null where every r is 1.
template <class Real, class Load>
SIS_INLINE Real hit_probability(i64 begin, i64 end, const double* reach, const Real& beta,
                                const Load& load) {
  Real hit = {};
  for (i64 edge = begin; edge < end; ++edge) {
    Real chance = beta * load(edge);
    if (reach) chance = chance * reach[edge];
    hit = chance + hit * (1.0 - chance);
  }
  return hit;
}

// With reinfection, a node that recovers in this step is open to infection too.
template <class Real>
SIS_INLINE Real next_probability(const Real& infected, const Real& hit, const Real& mu,
                                 bool reinfection) {
  const Real stays = (1.0 - mu) * infected;
  return stays + (1.0 - (reinfection ? stays : infected)) * hit;
}

// The probability at which a node's infection and recovery balance, were `hit` to stay as it is.
template <class Real>
SIS_INLINE Real balanced_probability(const Real& hit, const Real& mu, bool reinfection) {
  return hit / (mu + (reinfection ? (1.0 - mu) * hit : hit));
}

}  // namespace sis
