// `npm run test:portable` runs the same suite on the portable back end, less what that cannot promise.

/** Each pattern is matched against a test's file and full name. */
const NOT_PROMISED = {
  'it has no keepers': [
    /faults\/(keeper|fuzz|owner|helpers)/,
    /machines.*keeper/,
    /a keeper outlasts/,
    /a killed keeper/,
    /keepers are reused/,
    /^test\/(platforms|isolation)\//,
    /isolated/,
    /as PID 1/,
  ],
  'its stop for saving is simpler': [
    /main process save > (gives what was held|runs a script's own trap|keeps a simulator|leaves alone what)/,
    /main process save > (gives SIGTERM to workers|names stop.signal|waits for a short)/,
  ],
  "its guard gives a dead owner's trees only a plain stop, and misses daemons": [
    /saves after SIGKILL/,
    /nothing is left/,
    /(launcher|brood|caller) (is|was) killed/,
    /a killed (launcher|run)/,
    /its worker thread/,
    /up -d.*SIGKILL/,
    /after SIGKILL, (the same command|a run)/,
  ],
  'a daemon escapes': [
    /leftovers > (are stopped|wait keeps)/,
    /tree lists the live/,
    /the tree ends when the caller/,
    /the old tree is gone/,
    /a daemon does not outlive/,
    /when roscore is killed/,
    /started by pg_ctl/,
  ],
  "an orphan in the caller's group cannot be told from the caller's other processes": [
    /a grandchild that holds the pipe/,
    /leftovers: wait collects/,
    /just being born/,
    /deaf to Ctrl-C/,
  ],
  'it does not know of signals to the whole group': [/after Ctrl-C/, /is not repeated/],
  'it has no pseudo-terminals': [
    /\btty\b/,
    /through a terminal/,
    /library\/docs/,
    /^test\/terminal\//,
    /never changes the terminal/,
  ],
  'Node does not tell': [/usage counts/, /real-time signal/, /when descriptors run out/],
  'a new group is a new session': [/> group new$/, /outside its PID namespace/],
  'Node hands on descriptors that it has inherited': [/the child > has no stray descriptor/],
  'Node handles SIGCHLD': [/no signal handler is installed/],
};

export function whyNotPortable(name) {
  return Object.entries(NOT_PROMISED).find(([, patterns]) => patterns.some((pattern) => pattern.test(name)))?.[0];
}
