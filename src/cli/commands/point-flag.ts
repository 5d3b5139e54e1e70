import type { Definition } from '../../stack/config/definition.ts';

/** The values of `--set`, for a command that takes one point. */
export async function valuesOf(
  definition: Definition,
  sets: readonly string[] | undefined,
): Promise<Record<string, string> | undefined> {
  if (!sets) return undefined;
  const [{ parsePoint }, { checkNames }] = await Promise.all([
    import('../../sweep/grid.ts'),
    import('../../sweep/validate.ts'),
  ]);
  const values = parsePoint(sets);
  checkNames(definition, '--set', Object.keys(values));
  return values;
}
