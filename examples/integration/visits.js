import assert from 'node:assert/strict';
import { test } from 'node:test';

const visit = async () => (await fetch(`http://127.0.0.1:${process.env.WEB_PORT}/`)).text();

test('visits are counted on from the seed', async () => {
  assert.deepEqual([await visit(), await visit()], ['42', '43']);
});
