/** Dialogs and menus that are opened by a call, so that an action can read as its story: ask, act, report. */
import { type ComponentChildren, Fragment } from "preact";
import { useLayoutEffect } from "preact/hooks";
import { Dialog } from "./dialog.tsx";
import { Form, SubmitButton } from "./form.tsx";
import { Observable, useChanges } from "./observable.ts";

class Stack extends Observable {
  shown: { key: number; content: ComponentChildren; close(): void }[] = [];
  #keys = 0;

  open<Answer>(draw: (close: (answer?: Answer) => void) => ComponentChildren): Promise<Answer | undefined> {
    const key = this.#keys++;
    return new Promise((resolve) => {
      const close = (answer?: Answer) => {
        this.shown = this.shown.filter((overlay) => overlay.key !== key);
        this.changed();
        // By then it has gone and has given the focus back, so the next one knows where to return it.
        setTimeout(resolve, 0, answer);
      };
      this.shown.push({ key, content: draw(close), close });
      this.changed();
    });
  }
}

const stack = new Stack();

/** Shows what `draw` gives until that calls `close`, and resolves to the answer. */
export const show: Stack["open"] = (draw) => stack.open(draw);

/** Asks before something that cannot be undone. */
export function confirmed(title: string, consequence: string, verb: string): Promise<boolean | undefined> {
  return show<boolean>((close) => (
    <Dialog title={title} onClose={() => close()}>
      <Form
        onSubmit={() => close(true)}
        onCancel={() => close()}
        actions={<SubmitButton kind="danger">{verb}</SubmitButton>}
      >
        <p>{consequence}</p>
      </Form>
    </Dialog>
  ));
}

/** They all close when `place` changes, since they were about the last one. */
export function Overlays({ place }: { place: string }) {
  useChanges(stack);
  useLayoutEffect(
    () => () => {
      for (const { close } of stack.shown) close();
    },
    [place],
  );
  return stack.shown.map(({ key, content }) => <Fragment key={key}>{content}</Fragment>);
}
