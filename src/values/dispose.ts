// Node has this symbol only from 20.5, and not in the contexts of node:vm. Node's own is this same registered one.
(Symbol as { asyncDispose?: symbol }).asyncDispose ??= Symbol.for('nodejs.asyncDispose');
