#pragma once

#ifdef __SSE2__
#  include <xmmintrin.h>
#endif

namespace DoD::internal
{
  /**
   * While it lives, this thread takes subnormal numbers for zero. They fill the
   * space ahead of every wave front, and many processors are slow on them.
   */
  class FlushToZero
  {
#ifdef __SSE2__
  public:
    FlushToZero()
    {
      _mm_setcsr(previous | 0x8040U); // The bits "flush to zero" and "denormals are zero".
    }

    FlushToZero(const FlushToZero &) = delete;
    FlushToZero &
    operator=(const FlushToZero &) = delete;

    ~FlushToZero()
    {
      _mm_setcsr(previous);
    }

  private:
    unsigned int previous = _mm_getcsr();
#endif
  };
} // namespace DoD::internal
