/** The same numbers for the same seed. `random(n)` is a whole number below n. */
export function seeded(seed) {
  let state = seed;
  return (below) => {
    state = (Math.imul(state, 1_664_525) + 1_013_904_223) >>> 0;
    return Math.floor((state / 2 ** 32) * below);
  };
}

/**
 * Runs requests at once, but their R2 and D1 calls one at a time, in an order that `random` picks. Each request is a
 * function of `{ intercept }`. Gives their results.
 */
export async function interleave(requests, random) {
  let changed = Promise.withResolvers();
  const actors = requests.map((request) => {
    const actor = { waiting: [], done: false };
    async function intercept(_, run) {
      // What a request leaves running after its response is not held up.
      if (!actor.done) await new Promise((resolve) => changed.resolve(actor.waiting.push(resolve)));
      return run();
    }
    actor.result = request({ intercept }).finally(() => {
      actor.done = true;
      for (const release of actor.waiting.splice(0)) release();
      changed.resolve();
    });
    actor.result.catch(() => {});
    return actor;
  });

  let last = actors[0];
  for (let live = actors; live.length > 0; live = actors.filter((actor) => !actor.done)) {
    if (live.some((actor) => actor.waiting.length === 0)) {
      await changed.promise;
      changed = Promise.withResolvers();
    } else {
      // Staying with one request half the time lets a long one run whole between two calls of another.
      if (last.done || random(2) === 0) last = live[random(live.length)];
      last.waiting.shift()();
    }
  }
  return Promise.all(actors.map((actor) => actor.result));
}
