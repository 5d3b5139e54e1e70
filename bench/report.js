/** @param {number[]} numbers */
export function median(numbers) {
  const sorted = numbers.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

/** @param {number} number */
const show = (number) => String(Number(number.toPrecision(3)));

/**
 * Samples each contender in turn, round after round, so that a change in the machine's mood hits all alike.
 * @template T
 * @param {Record<string, () => Promise<T>>} contenders
 * @param {number} rounds
 * @returns {Promise<Record<string, T[]>>}
 */
export async function interleave(contenders, rounds) {
  const samples = Object.fromEntries(Object.keys(contenders).map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    const order = round % 2 ? Object.keys(contenders).reverse() : Object.keys(contenders);
    for (const name of order) samples[name].push(await contenders[name]());
  }
  return samples;
}

/**
 * Prints the first contender's median, and its ratio to each of the others: median, lowest and highest of the rounds.
 * @param {string} title
 * @param {Record<string, Record<string, number>[]>} samples
 * @param {string} key
 * @param {string} unit
 */
export function report(title, samples, key, unit) {
  const [[ourName, ours], ...peers] = Object.entries(samples).map(([name, all]) => [
    name,
    all.map((sample) => sample[key]),
  ]);
  console.log(`${title}: ${ourName} ${show(median(ours))} ${unit}`.trimEnd());
  for (const [name, theirs] of peers) {
    const ratios = ours.map((value, round) => value / theirs[round]);
    const spread = `(${show(Math.min(...ratios))} to ${show(Math.max(...ratios))})`;
    const ratio = ratios.every(Number.isFinite) ? `${show(median(ratios))}x ${spread}` : '';
    console.log(`  ${ratio.padEnd(28)} ${name}: ${show(median(theirs))} ${unit}`.trimEnd());
  }
}
