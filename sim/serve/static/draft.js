// The scenario as a text with edits on top, which the server makes.
//
// While one field is being edited, each keystroke is applied to the text as it was before the first. So a key that is
// emptied and typed again keeps its place and its comment, and one that it displaced comes back.

export class Draft {
  constructor(base, edits = []) {
    this.base = base;
    this.edits = edits;
    this.text = edits.length ? null : base; // with the edits made, once the server has replied
  }

  /** With more edits. One that `goesOn` with the last field replaces what was typed there. */
  with(made, goesOn) {
    if (this.text !== null && !goesOn) return new Draft(this.text, made);
    const isReplaced = (edit) => made.some((other) => String(other.place) === String(edit.place));
    return new Draft(this.base, [...this.edits.filter((edit) => !isReplaced(edit)), ...made]);
  }
}
