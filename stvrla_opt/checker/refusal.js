// How a check fails: by naming the requirement of docs/spec/ that is not met.

export class Refusal extends Error {
  constructor(id, message) {
    super(message);
    this.id = id;
  }
}

export function need(holds, id, otherwise) {
  if (!holds) throw new Refusal(id, otherwise);
}

/** Run a check, and say where it was if it refuses. */
export function inPart(where, check) {
  try {
    return check();
  } catch (error) {
    if (error instanceof Refusal) error.message = `${where}: ${error.message}`;
    throw error;
  }
}
