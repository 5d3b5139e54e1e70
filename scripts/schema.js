// Derives brood.schema.json from the config's types. The libraries that do this need Node 22, and these types are plain.
import { readFileSync, writeFileSync } from 'node:fs';

export const CONFIG_TYPES = 'src/stack/config/types.ts';

/** @typedef {import('typescript').Node} Node */

/** @param {typeof import('typescript')} ts @returns {object} */
function deriveSchema(ts) {
  const file = ts.createSourceFile(CONFIG_TYPES, readFileSync(CONFIG_TYPES, 'utf8'), ts.ScriptTarget.Latest, true);
  const declarations = new Map(file.statements.map((statement) => [statement.name?.text, statement]));

  /** Its comment is the description, and each tag a keyword. @param {Node} node */
  function keywordsOf(node) {
    const { comment, tags = [] } = node.jsDoc?.at(-1) ?? {};
    const description = ts.getTextOfJSDocComment(comment)?.replace(/\s*\n\s*/g, ' ');
    return {
      ...(description && { description }),
      ...Object.fromEntries(tags.map((tag) => [tag.tagName.text, ts.getTextOfJSDocComment(tag.comment)])),
    };
  }

  /** @param {import('typescript').InterfaceDeclaration} declaration @returns {Node[]} */
  function membersOf({ heritageClauses = [], members }) {
    // A key that `Omit` leaves out is one that is declared again.
    const nameOf = (type) => (type.typeArguments?.[0] ?? type).getText();
    const bases = heritageClauses.flatMap(({ types }) => types.map((type) => declarations.get(nameOf(type))));
    return [...bases.flatMap(membersOf), ...members];
  }

  /** @param {string} name @param {Node[]} args @returns {object} */
  function named(name, args) {
    if (name === 'Readonly') return convert(args[0]);
    if (name === 'Record')
      return { type: 'object', propertyNames: convert(args[0]), additionalProperties: convert(args[1]) };
    const declaration = declarations.get(name);
    if (!declaration) throw new Error(`${CONFIG_TYPES} must declare ${name} itself.`);
    if (ts.isTypeAliasDeclaration(declaration)) return { ...convert(declaration.type), ...keywordsOf(declaration) };
    const members = membersOf(declaration);
    const namesakes = (key) => members.filter(({ name }) => name.text === key.name.text);
    const schemaOf = (key) => Object.assign(convert(key.type), ...namesakes(key).map(keywordsOf));
    return {
      type: 'object',
      properties: Object.fromEntries(members.map((key) => [key.name.text, schemaOf(key)])),
      required: [...new Set(members.filter((key) => !key.questionToken).map((key) => key.name.text))],
      additionalProperties: false,
    };
  }

  /** @param {Node} type @returns {object} */
  function convert(type) {
    if (['string', 'number', 'boolean'].includes(type.getText())) return { type: type.getText() };
    if (ts.isTypeReferenceNode(type)) return named(type.typeName.text, type.typeArguments);
    if (ts.isTypeOperatorNode(type)) return convert(type.type);
    if (ts.isArrayTypeNode(type)) return { type: 'array', items: convert(type.elementType) };
    if (!ts.isUnionTypeNode(type)) throw new Error(`${CONFIG_TYPES}: there is no schema for ${type.getText()}.`);
    const choices = type.types.filter((choice) => choice.getText() !== 'undefined');
    if (choices.every(ts.isLiteralTypeNode))
      return { type: 'string', enum: choices.map(({ literal }) => literal.text) };
    return choices.length === 1 ? convert(choices[0]) : { anyOf: choices.map(convert) };
  }

  return named('WrittenStack', []);
}

/** @param {string} output */
export async function writeSchema(output) {
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'brood.yaml',
    ...deriveSchema((await import('typescript')).default),
    patternProperties: { '^x-': {} },
  };
  writeFileSync(output, `${JSON.stringify(schema, null, 2)}\n`);
}
