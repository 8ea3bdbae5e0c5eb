// zita SIGNAL KERNEL OUTPUT, all raw 32-bit floats: convolves in blocks of 64 frames, and prints the CPU time
// that all threads spent on the blocks. Planning, reading and writing are not counted.

#include <zita-convolver.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <ctime>
#include <filesystem>
#include <fstream>
#include <thread>
#include <vector>

static std::vector<float> read_floats(const char *path) {
    std::vector<float> samples(std::filesystem::file_size(path) / sizeof(float));
    std::ifstream(path, std::ios::binary).read(reinterpret_cast<char *>(samples.data()), samples.size() * sizeof(float));
    return samples;
}

int main(int count, char **arguments) {
    constexpr size_t block = 64;
    if (count != 4) {
        std::fputs("usage: zita SIGNAL KERNEL OUTPUT\n", stderr);
        return 2;
    }
    std::vector<float> samples = read_floats(arguments[1]), kernel = read_floats(arguments[2]);

    Convproc convolver;
    convolver.set_options(Convproc::OPT_FFTW_MEASURE | Convproc::OPT_VECTOR_MODE);
    if (convolver.configure(1, 1, kernel.size(), block, block, Convproc::MAXPART, 1.0f) ||
        convolver.impdata_create(0, 0, 1, kernel.data(), 0, kernel.size()) || convolver.start_process(0, SCHED_OTHER)) {
        std::fputs("zita-convolver would not start\n", stderr);
        return 1;
    }
    // Blocks that come before its threads are running are lost.
    std::this_thread::sleep_for(std::chrono::milliseconds(200));

    const std::clock_t began = std::clock();
    for (size_t start = 0; start + block <= samples.size(); start += block) {
        std::copy_n(&samples[start], block, convolver.inpdata(0));
        convolver.process(true);
        std::copy_n(convolver.outdata(0), block, &samples[start]);
    }
    std::printf("%f\n", static_cast<double>(std::clock() - began) / CLOCKS_PER_SEC);

    std::ofstream(arguments[3], std::ios::binary)
        .write(reinterpret_cast<const char *>(samples.data()), samples.size() * sizeof(float));
}
