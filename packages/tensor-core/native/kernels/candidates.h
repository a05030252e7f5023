// Scores of queries against sampled rows of a table. Each group of consecutive queries shares one list of candidates.
#pragma once
#include "call.h"
#include "gemm.h"

namespace {

struct Candidates {
  static constexpr Size kSmallestProduct = 4;  // smaller groups are not worth gathering into a matrix

  Size rows, items, width, count, groupSize, groups;
  const float *queries, *table;
  const int32_t *ids, *skip;

  explicit Candidates(Call& call)
      : rows(call.count("rows")),
        items(call.width("items")),
        width(call.width("width")),
        count(call.width("count")),
        groupSize(call.width("groupSize")),
        groups(divideUp(rows, groupSize)),
        queries(call.floats("queries", rows * width)),
        table(call.floats("table", items * width)),
        ids(call.indices("candidates", groups * count, items)),
        skip(call.indices("skip", rows, items, kOptional)) {}

  bool asMatrix() const { return groupSize >= kSmallestProduct; }
  int parts(const Call& call) const { return call.partsFor(double(rows) * count * width); }

  template <class Body> void forGroups(int part, int parts, Body body) const {
    Range mine = share(groups, part, parts);
    for (Size g = mine.begin; g < mine.end; g++) body(g * groupSize, min(groupSize, rows - g * groupSize), ids + g * count);
  }

  void gather(const int32_t* list, float* to) const {
    for (Size j = 0; j < count; j++) copy(to + j * width, table + list[j] * width, width);
  }

  // Overwrites the entries of a group [height, count] whose candidate is the one that their row skips.
  void overwriteSkipped(Size first, Size height, const int32_t* list, float* values, float with) const {
    for (Size r = 0; skip && r < height; r++) {
      int32_t skipped = skip[first + r];
      float* row = values + r * count;
      for (Size j = 0; j < count; j++) row[j] = list[j] == skipped ? with : row[j];
    }
  }
};

void candidateScores(Call& call) {
  Candidates c(call);
  float skippedScore = call.number("skippedScore");
  float* scores = call.floats("scores", c.rows * c.count);
  if (!call.ready()) return;

  int parts = c.parts(call);
  Size matrix = c.asMatrix() ? wholeLines(c.count * c.width) : 0;
  float* scratch = call.scratch(matrix, 2 * parts);
  if (!scratch) return;
  call.parallel(parts, [&](int part) {
    float *gathered = scratch + 2 * part * matrix, *turned = gathered + matrix;
    c.forGroups(part, parts, [&](Size first, Size height, const int32_t* list) {
      const float* q = c.queries + first * c.width;
      float* out = scores + first * c.count;
      if (c.asMatrix()) {
        c.gather(list, gathered);
        transpose(c.count, c.width, gathered, c.width, turned, c.count);
        gemm(height, c.count, c.width, rowsOf(q, c.width), turned, c.count, out, c.count);
      } else {
        for (Size r = 0; r < height; r++)
          for (Size j = 0; j < c.count; j++) {
            fetchComingRow(c.table, c.width, list, j, c.count);
            out[r * c.count + j] = dot(q + r * c.width, c.table + list[j] * c.width, c.width);
          }
      }
      c.overwriteSkipped(first, height, list, out, skippedScore);
    });
  });
}

void candidateScoresBackward(Call& call) {
  Candidates c(call);
  const float* dScores = call.floats("dScores", c.rows * c.count);
  float* dQueries = call.floats("dQueries", c.rows * c.width);
  float* dTable = call.floats("dTable", c.items * c.width);
  if (!call.ready()) return;
  if (c.rows == 0) return fillZero(dTable, c.items * c.width);

  int parts = c.parts(call);
  Size tableSize = wholeLines(c.items * c.width), matrix = c.asMatrix() ? wholeLines(c.count * c.width) : 0;
  Size perPart = tableSize + matrix + wholeLines(min(c.groupSize, c.rows) * c.count);
  float* scratch = call.scratch(perPart, parts);
  if (!scratch) return;
  call.parallel(parts, [&](int part) {
    float *myDTable = scratch + part * perPart, *gathered = myDTable + tableSize, *gradient = gathered + matrix;
    fillZero(myDTable, tableSize);
    c.forGroups(part, parts, [&](Size first, Size height, const int32_t* list) {
      const float* q = c.queries + first * c.width;
      float* dq = dQueries + first * c.width;
      copy(gradient, dScores + first * c.count, height * c.count);
      c.overwriteSkipped(first, height, list, gradient, 0);
      if (c.asMatrix()) {
        c.gather(list, gathered);
        gemm(height, c.width, c.count, rowsOf(gradient, c.count), gathered, c.width, dq, c.width);
        gemm(c.count, c.width, height, columnsOf(gradient, c.count), q, c.width, gathered, c.width);
        for (Size j = 0; j < c.count; j++) addScaled(myDTable + list[j] * c.width, gathered + j * c.width, c.width);
        return;
      }
      fillZero(dq, height * c.width);
      for (Size r = 0; r < height; r++)
        for (Size j = 0; j < c.count; j++) {
          fetchComingRow(c.table, c.width, list, j, c.count);
          fetchComingRow(myDTable, c.width, list, j, c.count);
          addScaled(dq + r * c.width, c.table + list[j] * c.width, c.width, gradient[r * c.count + j]);
          addScaled(myDTable + list[j] * c.width, q + r * c.width, c.width, gradient[r * c.count + j]);
        }
    });
  });
  call.sumParts(dTable, scratch, c.items * c.width, parts, perPart);
}

}  // namespace
