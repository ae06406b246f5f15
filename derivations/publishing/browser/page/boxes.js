// An answer box for each exercise, and one for the checking page. The reader's text is only ever set as text.
document.addEventListener("DOMContentLoaded", () => {
  const { judge, preview } = window.derivations;
  const { element } = preview;
  // A line with several steps shows the first of these that it has.
  const MARKS = new Map([
    ["wrong", "✗"],
    ["unread", "?"],
    ["undecided", "?"],
    ["unsettled", "?"],
    ["carried", "→"],
    ["assumed", "○"],
    ["numeric", "≈"],
    ["cited", "§"],
    ["proved", "✓"],
    ["right", "✓"],
    ["defined", "≔"],
    ["ignored", "–"],
  ]);
  const TONES = ["good", "bad", "bad", "open"]; // by exit status
  const FROM_FILE =
    "A browser does not let a page opened as a file start the checker. Run “python3 run.py book " +
    "--interactive --serve”, or “python3 -m http.server --bind 127.0.0.1” in the book’s html folder, " +
    "and open the address that it prints.";
  const LAYOUT = `
    <label></label>
    <div class="answer-editor">
      <div class="answer-lines" aria-hidden="true"></div>
      <textarea spellcheck="false" autocapitalize="off" autocomplete="off" autocorrect="off"></textarea>
    </div>
    <div class="answer-bar">
      <button type="button" class="answer-check" title="Ctrl+Enter" aria-keyshortcuts="Control+Enter">Check</button>
      <button type="button" class="answer-stop" hidden>Stop</button>
      <span class="answer-status" role="status"></span>
    </div>
    <p class="answer-unsaved" hidden>This browser does not let the book keep drafts. Copy yours before you leave.</p>
    <div class="answer-feedback" aria-live="polite"></div>
    <div class="answer-preview" role="group" aria-label="Preview"></div>`;

  class Box {
    constructor(exercise, example = "") {
      this.exercise = exercise;
      this.key = `derivations:${judge.root.pathname}:${exercise ?? ""}`;
      this.node = element("div", "answer tex2jax_ignore mathjax_ignore");
      this.node.innerHTML = LAYOUT;
      for (const name of ["lines", "check", "stop", "status", "unsaved", "feedback", "preview"]) {
        this[name] = this.node.querySelector(`.answer-${name}`);
      }
      this.input = this.node.querySelector("textarea");
      this.input.id = `answer-${exercise ?? ""}`;
      this.input.placeholder = "One step a line, in LaTeX or plain text. Ctrl+Enter checks.";
      this.input.value = this.stored(() => localStorage.getItem(this.key)) ?? example;
      const label = exercise ? "Your working" : "Your derivation";
      Object.assign(this.node.querySelector("label"), { htmlFor: this.input.id, textContent: label });

      this.input.addEventListener("input", () => this.edited());
      this.input.addEventListener("keydown", (event) => {
        if (event.key !== "Enter" || !(event.ctrlKey || event.metaKey)) return;
        event.preventDefault();
        this.submit();
      });
      this.node.addEventListener("keydown", (event) => {
        if (event.key === "Escape") this.halt();
        event.stopPropagation(); // The theme's shortcuts would turn the page.
      });
      this.check.addEventListener("click", () => this.submit());
      this.stop.addEventListener("click", () => this.halt());
      this.number();
      if (this.input.value) preview.show(this.input.value, this.preview);
    }

    stored(action) {
      try {
        return action();
      } catch {
        this.unsaved.hidden = false;
        return null;
      }
    }

    say(words, tone = "") {
      this.status.textContent = words;
      this.status.dataset.tone = tone;
    }

    // An unseen copy of the text lies under the real one, so that each mark stays beside its line as it wraps.
    number(verdicts = []) {
      const rows = this.input.value.split("\n").map((line) => element("div", "", line));
      for (const [status, sign] of [...MARKS].reverse()) {
        for (const { line } of verdicts.filter((verdict) => verdict.status === status)) {
          if (rows[line - 1]) Object.assign(rows[line - 1].dataset, { status, sign });
        }
      }
      this.lines.replaceChildren();
      rows.forEach((row) => this.lines.append(row));
    }

    edited() {
      this.stored(() => localStorage.setItem(this.key, this.input.value));
      this.number();
      clearTimeout(this.pause);
      this.pause = setTimeout(() => preview.show(this.input.value, this.preview), 150);
      if (this.running) return;
      if (this.feedback.hasChildNodes()) this.outdate();
      else if (!this.begun) this.prepare();
    }

    outdate() {
      this.feedback.classList.add("answer-outdated");
      this.say("Changed since the last check.");
    }

    // Load the judge while the reader is still typing.
    async prepare() {
      this.begun = true;
      if (location.protocol === "file:") return this.say(FROM_FILE, "open");
      const tell = (words, tone) => this.submitted || this.say(words, tone);
      try {
        await judge.load((words) => tell(words, "busy"));
        tell("The checker is ready.");
      } catch (error) {
        tell(error.message, "open");
      }
    }

    halt() {
      this.running?.abort(new Error("Stopped."));
    }

    async submit() {
      if (this.running) return;
      if (location.protocol === "file:") return this.say(FROM_FILE, "open");
      const text = this.input.value;
      this.feedback.replaceChildren();
      this.number();
      if (!text.trim()) return this.say("Write some working first.");
      this.begun = this.submitted = true;
      this.busy(new AbortController());
      try {
        const tell = (words) => this.say(words, "busy");
        const reply = await judge.check({ text, exercise: this.exercise }, tell, this.running.signal);
        if (reply.refusal) this.say(`This could not be checked: ${reply.refusal}`, "open");
        else await this.show(reply, text);
      } catch (error) {
        this.say(error.message, "open");
      } finally {
        this.busy(null);
      }
    }

    busy(controller) {
      this.running = controller;
      if (document.activeElement === this.stop) this.check.focus();
      this.stop.hidden = !controller;
      this.check.setAttribute("aria-disabled", Boolean(controller));
    }

    async show({ summary, exitStatus, lines, feedback = [], report = "" }, text) {
      const said = element("div", "");
      said.innerHTML = report; // The package's own HTML, in which the reader's text is escaped.
      await preview.typesetWithin(said);
      said.append(...feedback.map((sentence) => element("p", "", sentence)));
      this.feedback.replaceChildren(said);
      this.feedback.classList.remove("answer-outdated");
      if (text !== this.input.value) return this.outdate();
      this.number(lines);
      this.say(summary, TONES[exitStatus]);
    }
  }

  for (const exercise of document.querySelectorAll(".exercise[data-exercise]")) {
    const command = exercise.querySelector(":scope > .highlight-text:last-child");
    exercise.insertBefore(new Box(exercise.dataset.exercise).node, exercise.querySelector(":scope > details") ?? command);
    if (location.protocol !== "file:") command?.remove();
  }
  for (const place of document.querySelectorAll(".checker")) {
    place.replaceChildren(new Box(null, place.querySelector("pre")?.textContent.trimEnd()).node);
  }
});
