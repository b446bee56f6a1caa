// Stands in for the package of this name, whose WebAssembly takes a sixth of the start. Purser cuts its text
// to fit, so all the flexbox that it needs is blocks set side by side or stacked, and blocks laid over those.
// Nothing grows or shrinks, and a style beyond these throws.
type Measure = (width: number) => { width: number; height: number };

const YOGA = {
  EDGE_TOP: 1,
  EDGE_START: 4,
  DISPLAY_NONE: 1,
  DISPLAY_FLEX: 0,
  FLEX_DIRECTION_COLUMN: 0,
  FLEX_DIRECTION_ROW: 2,
  POSITION_TYPE_ABSOLUTE: 2,
  WRAP_NO_WRAP: 0,
};

function expectStyle(isKnown: boolean): void {
  if (!isKnown) throw new Error('This style is not one that app/terminal/ink/yoga-layout.ts lays out');
}

class Block {
  #children: Block[] = [];
  #measure: Measure | undefined;
  #measured: ReturnType<Measure> | undefined;
  #style = { isRow: false, isAbsolute: false, display: YOGA.DISPLAY_FLEX, left: 0, top: 0 };
  #wanted: { width?: number; height?: number } = {};
  #left = 0;
  #top = 0;
  #width = 0;
  #height = 0;

  getChildCount = () => this.#children.length;
  insertChild = (child: Block, index: number) => this.#children.splice(index, 0, child);
  removeChild = (child: Block) => (this.#children = this.#children.filter((other) => other !== child));
  setMeasureFunc = (measure: Measure) => (this.#measure = measure);
  markDirty = () => (this.#measured = undefined);
  unsetMeasureFunc() {}
  freeRecursive() {}

  setWidth = (width: number) => (this.#wanted.width = width);
  setHeight = (height: number) => (this.#wanted.height = height);
  setWidthAuto = () => (this.#wanted.width = undefined);
  setHeightAuto = () => (this.#wanted.height = undefined);
  setDisplay = (display: number) => (this.#style.display = display);
  setPositionType = (type: number) => (this.#style.isAbsolute = type === YOGA.POSITION_TYPE_ABSOLUTE);
  setFlexWrap = (wrap: number) => expectStyle(wrap === YOGA.WRAP_NO_WRAP);
  setFlexGrow = (grow: number) => expectStyle(grow === 0);
  setFlexShrink() {}

  setFlexDirection(direction: number): void {
    this.#style.isRow = direction === YOGA.FLEX_DIRECTION_ROW;
    expectStyle(this.#style.isRow || direction === YOGA.FLEX_DIRECTION_COLUMN);
  }

  setMargin(edge: number, margin: number): void {
    expectStyle(edge === YOGA.EDGE_START || edge === YOGA.EDGE_TOP);
    this.#style[edge === YOGA.EDGE_TOP ? 'top' : 'left'] = margin;
  }

  calculateLayout(): void {
    if (this.#measure) this.#measured ??= this.#measure(Number.POSITIVE_INFINITY);
    let { width, height } = this.#measured ?? { width: 0, height: 0 };
    for (const child of this.#children) {
      const { isAbsolute, display, left, top } = child.#style;
      if (display === YOGA.DISPLAY_NONE) continue;
      child.calculateLayout();
      child.#left = left + (this.#style.isRow && !isAbsolute ? width : 0);
      child.#top = top + (this.#style.isRow || isAbsolute ? 0 : height);
      if (isAbsolute) continue;
      width = Math.max(width, child.#left + child.#width);
      height = Math.max(height, child.#top + child.#height);
    }
    this.#width = this.#wanted.width ?? width;
    this.#height = this.#wanted.height ?? height;
  }

  getDisplay = () => this.#style.display;
  getComputedLeft = () => this.#left;
  getComputedTop = () => this.#top;
  getComputedWidth = () => this.#width;
  getComputedHeight = () => this.#height;
  getComputedPadding = () => 0;
  getComputedBorder = () => 0;
}

export default { ...YOGA, Node: { create: () => new Block() } };
