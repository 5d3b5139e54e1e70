/**
 * Numbers in [0, 1) that depend on the seed alone, so that a run can be repeated.
 * @param {number} seed
 * @returns {() => number}
 */
export function seededRandom(seed) {
  let state = BigInt(seed);
  const next = () => {
    state = BigInt.asUintN(64, state * 6364136223846793005n + 1442695040888963407n);
    return Number(state >> 32n) / 2 ** 32;
  };
  // Neighbouring seeds give related first numbers.
  next();
  next();
  return next;
}
