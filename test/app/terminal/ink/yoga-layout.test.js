import fc from 'fast-check';
import { expect, test } from 'vitest';
import Yoga from 'yoga-layout';
import StandIn from '../../../../app/terminal/ink/yoga-layout.ts';

const size = fc.integer({ min: 1, max: 30 });
const { block } = fc.letrec((tie) => ({
  text: fc.record({ measured: fc.record({ width: size, height: size }) }),
  box: fc.record({
    direction: fc.constantFrom('FLEX_DIRECTION_ROW', 'FLEX_DIRECTION_COLUMN'),
    width: fc.option(size),
    height: fc.option(size),
    overlayAt: fc.oneof(fc.constant(null), fc.constant(null), fc.tuple(size, size)),
    children: fc.array(tie('block'), { maxLength: 3 }),
  }),
  block: fc.oneof({ maxDepth: 3 }, tie('text'), tie('box')),
}));

/** Where each block of the tree lands. */
function layOut(engine, tree) {
  const nodes = [];
  function build({ measured, direction, width, height, overlayAt, children = [] }) {
    const node = engine.Node.create();
    nodes.push(node);
    if (measured) node.setMeasureFunc(() => measured);
    if (direction) node.setFlexDirection(engine[direction]);
    if (width) node.setWidth(width);
    if (height) node.setHeight(height);
    if (overlayAt) {
      node.setPositionType(engine.POSITION_TYPE_ABSOLUTE);
      node.setMargin(engine.EDGE_START, overlayAt[0]);
      node.setMargin(engine.EDGE_TOP, overlayAt[1]);
    }
    for (const [index, child] of children.entries()) node.insertChild(build(child), index);
    return node;
  }
  const root = build({ children: [tree] });
  root.calculateLayout();
  const positions = nodes.map((node) => [node.getComputedLeft(), node.getComputedTop()]);
  root.freeRecursive();
  return positions;
}

test('puts every block where Yoga does', () => {
  fc.assert(
    fc.property(block, (tree) => void expect(layOut(StandIn, tree)).toEqual(layOut(Yoga, tree))),
    { numRuns: 500 },
  );
});

test('a style that it does not lay out throws', () => {
  const node = StandIn.Node.create();
  expect(() => node.setFlexGrow(1)).toThrow('yoga-layout.ts');
  expect(() => node.setMargin(StandIn.EDGE_BOTTOM, 1)).toThrow('yoga-layout.ts');
});
