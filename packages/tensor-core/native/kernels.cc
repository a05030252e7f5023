// The list of kernels. Compiled once per instruction set, with REC_KERNELS naming one of the lists in abi.h.
// Kernels use no standard library and have internal linkage, so the builds share no code.
#include "kernels/activations.h"
#include "kernels/attention.h"
#include "kernels/candidates.h"
#include "kernels/convolution.h"
#include "kernels/cross_entropy.h"
#include "kernels/dropout.h"
#include "kernels/elementwise.h"
#include "kernels/gates.h"
#include "kernels/linear.h"
#include "kernels/norm.h"
#include "kernels/optimizers.h"
#include "kernels/packed_table.h"
#include "kernels/peak.h"
#include "kernels/recurrence.h"
#include "kernels/reduce.h"
#include "kernels/rotary.h"
#include "kernels/rows.h"
#include "kernels/scans.h"
#include "kernels/score_bounds.h"
#include "kernels/sparse.h"

namespace {

template <void (*Body)(Call&)> void entry(rec::Invocation& invocation) {
  Call call(invocation);
  Body(call);
}

}  // namespace

const rec::Kernel rec::REC_KERNELS[] = {
    {"activate", entry<activate>},
    {"adagradStep", entry<adagradStep>},
    {"adamStep", entry<adamStep>},
    {"addSparseRows", entry<addSparseRows>},
    {"attention", entry<attention>},
    {"attentionBackward", entry<attentionBackward>},
    {"averageStep", entry<averageStep>},
    {"binary", entry<binary>},
    {"candidateScores", entry<candidateScores>},
    {"candidateScoresBackward", entry<candidateScoresBackward>},
    {"chosenScores", entry<chosenScores>},
    {"circularConvolution", entry<circularConvolution>},
    {"circularConvolutionBackward", entry<circularConvolutionBackward>},
    {"copyColumns", entry<copyColumns>},
    {"countScoresBelow", entry<countScoresBelow>},
    {"dropout", entry<dropout>},
    {"gatedRecurrence", entry<gatedRecurrence>},
    {"gatedRecurrenceBackward", entry<gatedRecurrenceBackward>},
    {"gatedUpdate", entry<gatedUpdate>},
    {"gatedUpdateBackward", entry<gatedUpdateBackward>},
    {"gatherRows", entry<gatherRows>},
    {"highScores", entry<highScores>},
    {"layerNorm", entry<layerNorm>},
    {"layerNormBackward", entry<layerNormBackward>},
    {"linear", entry<linear>},
    {"linearBackward", entry<linearBackward>},
    {"logSumExpRows", entry<logSumExpRows>},
    {"matMul", entry<matMul>},
    {"momentumStep", entry<momentumStep>},
    {"multiplyAddPeak", entry<multiplyAddPeak>},
    {"normalizeRows", entry<normalizeRows>},
    {"packTable", entry<packTable>},
    {"packedScores", entry<packedScores>},
    {"positiveOr", entry<positiveOr>},
    {"quantizeTable", entry<quantizeTable>},
    {"rotatePairs", entry<rotatePairs>},
    {"scatterRows", entry<scatterRows>},
    {"scoreBounds", entry<scoreBounds>},
    {"softmaxCrossEntropy", entry<softmaxCrossEntropy>},
    {"softplusRowSums", entry<softplusRowSums>},
    {"sparseProduct", entry<sparseProduct>},
    {"sumMiddle", entry<sumMiddle>},
    {"sumOfSquares", entry<sumOfSquares>},
    {nullptr, nullptr},
};
