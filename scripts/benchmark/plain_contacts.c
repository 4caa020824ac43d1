// SIS as a plain loop over contacts in order of time. A node is infected up to step until[node].
// Returns the mean number infected at the ends of the periods after the first.
#include <math.h>
#include <stdint.h>
#include <stdlib.h>

static uint64_t state = 1;

// SplitMix64.
static double uniform(void) {
  uint64_t z = state += 0x9E3779B97F4A7C15u;
  z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9u;
  z = (z ^ z >> 27) * 0x94D049BB133111EBu;
  return ((z ^ z >> 31) >> 11) * 0x1p-53;
}

static int recovery(int step, double mu) { return step + 1 + (int)(log(1 - uniform()) / log1p(-mu)); }

double sis(int nodes, int contacts, const int* steps, const int* ones, const int* others,
           int period, int periods, int replicas, double beta, double mu) {
  int *since = malloc(nodes * sizeof *since), *until = malloc(nodes * sizeof *until);
  double infected = 0;
  for (int replica = 0; replica < replicas; ++replica) {
    for (int node = 0; node < nodes; ++node) {
      since[node] = 0;
      until[node] = recovery(0, mu);
    }
    for (int lap = 0; lap < periods; ++lap) {
      for (int i = 0; i < contacts; ++i) {
        const int now = lap * period + steps[i], u = ones[i], v = others[i];
        if ((until[u] > now) == (until[v] > now)) continue;
        const int source = until[u] > now ? u : v, target = u + v - source;
        if (since[source] > now || uniform() >= beta) continue;
        since[target] = now + 1;
        until[target] = recovery(now + 1, mu);
      }
      for (int node = 0; lap && node < nodes; ++node) infected += until[node] > (lap + 1) * period;
    }
  }
  free(since);
  free(until);
  return infected / replicas / (periods - 1);
}
