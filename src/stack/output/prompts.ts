/** The end of a line at which a debugger waits: Python's, Ruby's or gdb. */
export const DEBUGGER_PROMPT = /(?:\((?:Pdb\+*|byebug|rdbg|gdb)\)|\bipdb>|\bpry\(\S*\)>)\s*$/;

export const PYTHON_PROMPT = /^>>>\s*$/;
